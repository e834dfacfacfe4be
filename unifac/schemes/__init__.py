"""Variants of UNIFAC: their groups, their published tables and the form of their interactions."""

from unifac.schemes.interactions import Interactions as Interactions
from unifac.schemes.scheme import (
    DORTMUND as DORTMUND,
    ORIGINAL as ORIGINAL,
    SCHEMES as SCHEMES,
    Scheme as Scheme,
)
