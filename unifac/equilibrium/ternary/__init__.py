"""Three components: azeotropes, residue curves and the regions of two liquids."""
