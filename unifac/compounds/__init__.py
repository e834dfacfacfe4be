"""Compounds: names, structures, subgroups and all data on pure components, offline."""

from unifac.compounds.compound import Component, Compound
from unifac.compounds.finding import (
    find_compound,
    groups_in as groups_in,
    identify_compound as identify_compound,
)

__all__ = ["Component", "Compound", "find_compound"]
