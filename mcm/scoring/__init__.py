"""Residuals of a model on measurements, which training and reports share."""
