"""Checks of measurements, before anything is learned from them."""
