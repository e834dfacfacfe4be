"""Scores as text and as HTML pages."""
