"""Activity coefficients and phase equilibria from UNIFAC with a completed table. K and Pa."""

from typing import TYPE_CHECKING

from unifac.support.lazy import lazy_exports

if TYPE_CHECKING:
    from unifac.compounds import Compound as Compound, find_compound as find_compound
    from unifac.compounds.antoine import Antoine as Antoine
    from unifac.electrolytes import (
        aiomfac as aiomfac,
        salt_split as salt_split,
        salting_out as salting_out,
        water_uptake as water_uptake,
    )
    from unifac.equilibrium import (
        azeotropes as azeotropes,
        bubble_pressure as bubble_pressure,
        bubble_temperature as bubble_temperature,
        dew_pressure as dew_pressure,
        dew_temperature as dew_temperature,
        excess_enthalpy as excess_enthalpy,
        excess_enthalpy_interval as excess_enthalpy_interval,
        excess_gibbs as excess_gibbs,
        flash as flash,
        liquid_map as liquid_map,
        liquid_split as liquid_split,
        pxy as pxy,
        residue_curves as residue_curves,
        txy as txy,
    )
    from unifac.equilibrium.solids.melting import melting_diagram as melting_diagram
    from unifac.equilibrium.solids.solubility import solubility as solubility
    from unifac.errors import (
        CompoundError as CompoundError,
        ConvergenceError as ConvergenceError,
        EngineError as EngineError,
        ExtrapolationWarning as ExtrapolationWarning,
        InputError as InputError,
        MissingParameterError as MissingParameterError,
        NoUncertaintyError as NoUncertaintyError,
        UnifacError as UnifacError,
        UnifacWarning as UnifacWarning,
    )
    from unifac.export import export_table as export_table
    from unifac.export.regression.regress import regress as regress
    from unifac.kinetics import Reaction as Reaction, react as react
    from unifac.mixture import Mixture as Mixture
    from unifac.partitioning import water_partitioning as water_partitioning
    from unifac.screening import screen as screen
    from unifac.tables import Table as Table, load_table as load_table
    from unifac.visco import viscosity as viscosity

__version__ = "0.1.0"
__all__, __getattr__, __dir__ = lazy_exports(__name__)
