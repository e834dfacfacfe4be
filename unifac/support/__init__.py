"""Utilities that know no chemistry."""
