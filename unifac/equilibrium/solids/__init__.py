"""Pure solids in equilibrium with a liquid: solubilities and melting diagrams."""
