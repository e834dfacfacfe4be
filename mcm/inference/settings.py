"""The settings of each model. Their defaults were chosen by cross-validation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, TypeAlias, TypeVar

from mcm.inference.engines import VISettings
from unifac.errors import InputError

AnySettings = TypeVar("AnySettings", bound=Any)


@dataclass(frozen=True)
class _ModelSettings(VISettings):
    """`temperatures` in K and mole `fractions` span the grid of each group's pseudo-data."""

    draws: int = 100
    rank: int = 3
    temperatures: tuple[float, ...] = (350.0,)
    fractions: tuple[float, ...] = (0.1,)
    pseudo_scale: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(self.fractions) >= 1:
            raise InputError(f"the setting fractions must lie below 1, not {self.fractions}")


@dataclass(frozen=True)
class PaperSettings(_ModelSettings):
    """Jirasek et al. (2023) fix `rank` and `pseudo_scale`, not the grid or `energy_unit` (K)."""

    energy_unit: float = 100.0


@dataclass(frozen=True)
class JointSettings(_ModelSettings):
    """The model of pseudo-data and measurements; `stan_models/joint.stan` defines each term.

    Units are in K, but for those of b. A weight says how many observations a pair or a system
    counts as, a scale is the error beyond which it starts to count as an outlier, and `*_points`
    thins each system. `docs/method.md` lists them all.
    """

    may_be_zero: ClassVar[tuple[str, ...]] = (
        *(f"{kind}_weight" for kind in ("vle", "y", "gamma", "derived", "lle", "tie", "ternary")),
        *(f"{kind}_weight" for kind in ("solubility", "enthalpy", "mixture", "shared")),
        *("pair_symmetric_unit", "pair_antisymmetric_unit", "descriptor_scale"),
        *("vle_size_power", "gamma_growth", "published_weight"),
    )

    steps: int = 1200
    learning_rate: float = 0.04
    rank: int = 12
    temperatures: tuple[float, ...] = (340.0,)
    fractions: tuple[float, ...] = (0.02, 0.3, 0.7)
    pseudo_scale: float = 0.13
    pseudo_weight: float = 0.85
    published_weight: float = 0.0
    mixture_count: int = 2000
    mixture_weight: float = 1.5
    mixture_scale: float = 0.2
    shared_count: int = 2000
    shared_weight: float = 3.0
    shared_scale: float = 0.15
    descriptor_scale: float = 0.22
    feature_scale: float = 0.4
    symmetric_unit: float = 75.0
    antisymmetric_unit: float = 140.0
    cohesion_unit: float = 140.0
    pair_symmetric_unit: float = 20.0
    pair_antisymmetric_unit: float = 100.0
    bend: float = 180.0
    vle_weight: float = 11.0
    vle_size_power: float = 0.3
    vle_scale: float = 0.026
    vle_points: int = 8
    y_weight: float = 9.0
    y_scale: float = 0.012
    ternary_weight: float = 8.0
    gamma_weight: float = 1.8
    derived_weight: float = 0.0
    gamma_growth: float = 0.15
    gamma_scale: float = 0.11
    gamma_points: int = 3
    lle_weight: float = 1.0
    lle_scale: float = 0.3
    lle_points: int = 4
    tie_weight: float = 2.0
    tie_scale: float = 0.3
    tie_points: int = 3
    solubility_weight: float = 1.0
    solubility_scale: float = 0.2
    solubility_points: int = 3
    enthalpy_weight: float = 1.0
    enthalpy_scale: float = 0.05
    enthalpy_points: int = 3


@dataclass(frozen=True)
class SlopedSettings(JointSettings):
    """The joint model where an energy is a + b T. The units are those of its slope b."""

    may_be_zero: ClassVar[tuple[str, ...]] = (*JointSettings.may_be_zero, "entropy_share")

    draws: int = 50
    rank: int = 8
    temperatures: tuple[float, ...] = (300.0, 370.0)
    published_weight: float = 1.5
    mixture_count: int = 5000
    mixture_scale: float = 0.1
    shared_weight: float = 0.0
    tie_weight: float = 4.0
    enthalpy_weight: float = 2.0
    entropy_share: float = 0.2
    slope_unit: float = 0.15
    pair_slope_unit: float = 0.4


@dataclass(frozen=True)
class UpdateSettings(VISettings):
    """How far an update trusts its data: their errors in ln gamma and in ln p."""

    # With only a few parameters, the ELBO's own noise exceeds the tolerance of a whole fit.
    tolerance: float = 0.3
    gamma_error: float = 0.02
    pressure_error: float = 0.005


Settings: TypeAlias = PaperSettings | JointSettings

# Only gap systems inform a filled table, and they are few, so it leans on the groups' features.
_FILLING: Mapping[str, Any] = {
    "pseudo_weight": 2.5,
    "mixture_weight": 0.0,
    "descriptor_scale": 0.43,
    "symmetric_unit": 90.0,
    "antisymmetric_unit": 210.0,
    "cohesion_unit": 80.0,
    "pair_antisymmetric_unit": 60.0,
    "vle_weight": 5.0,
    "vle_scale": 0.045,
    "y_weight": 4.0,
    "gamma_weight": 1.5,
    "gamma_scale": 0.16,
}

DEFAULTS: Mapping[str, Settings] = {
    "paper": PaperSettings(),
    "filled": JointSettings(**_FILLING, bend=300.0, shared_weight=0.0),
    "refit": JointSettings(),
    "dortmund-filled": SlopedSettings(**_FILLING, bend=500.0, shared_weight=0.5),
    "dortmund-refit": SlopedSettings(
        mixture_weight=2.2,
        vle_weight=13.0,
        vle_size_power=0.15,
        tie_weight=7.0,
        tie_scale=0.2,
        enthalpy_weight=3.0,
        enthalpy_scale=0.03,
    ),
}


def _like(default: object, name: str, value: Any) -> object:
    """`value`, which may be text from the command line, in the type of the setting's default."""
    try:
        if isinstance(default, tuple):
            items = value.split(",") if isinstance(value, str) else value
            items = items if hasattr(items, "__iter__") else [items]
            return tuple(map(float, items))
        number = float(value)
        if isinstance(default, int) and not (math.isfinite(number) and number.is_integer()):
            raise ValueError
        return int(number) if isinstance(default, int) else number
    except (TypeError, ValueError):
        kind = {tuple: "numbers, as in 0.1,0.5", int: "a whole number", float: "a number"}
        raise InputError(f"the setting {name} takes {kind[type(default)]}, not {value!r}") from None


def changed(defaults: AnySettings, changes: Mapping[str, Any], owner: str) -> AnySettings:
    """These defaults with some changed. `owner` names them in errors."""
    names = [field.name for field in fields(defaults)]
    if unknown := [name for name in changes if name not in names]:
        raise InputError(f"{owner} has no setting {unknown[0]!r}; it has {', '.join(names)}")
    typed: dict[str, Any] = {
        name: _like(getattr(defaults, name), name, value) for name, value in changes.items()
    }
    return replace(defaults, **typed)


def settings_for(model: str, changes: Mapping[str, Any]) -> Settings:
    """The defaults of a model, with these changed."""
    if model not in DEFAULTS:
        raise InputError(f"unknown model {model!r}; use {', '.join(DEFAULTS)} or hybrid")
    return changed(DEFAULTS[model], changes, f"model {model}")
