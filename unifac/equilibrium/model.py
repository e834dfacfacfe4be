"""What the solvers ask of a liquid model."""

from typing import Protocol

from numpy.typing import ArrayLike

from unifac.errors import InputError
from unifac.mixture import Mixture
from unifac.support.arrays import Floats, as_floats, as_fractions, as_positive
from unifac.support.newton import LnGamma as LnGamma


class ActivityModel(Protocol):
    """A liquid model that obeys Gibbs-Duhem. NaN marks a composition outside its domain."""

    def ln_gamma(self, T: Floats, x: Floats, /) -> Floats:
        """ln gamma (..., n) at T (...) in K and mole fractions x (..., n), which broadcast."""
        ...


def ln_gamma_of(model: ActivityModel) -> LnGamma:
    """The model's ln gamma, without the input checks that a solver's own states do not need."""
    if type(model) is Mixture:
        return model.liquid.ln_gamma
    if not callable(getattr(model, "ln_gamma", None)):
        raise InputError(
            'the first argument must be a mixture, such as unifac.Mixture(["ethanol", "water"]), '
            f"not a {type(model).__name__}"
        )
    return model.ln_gamma


def composition(model: ActivityModel, values: ArrayLike, what: str = "mole fractions") -> Floats:
    """Checked fractions (..., n), scaled to sum to exactly one."""
    x = as_floats(values, what)
    if not (count := len(getattr(model, "compounds", ())) or (x.ndim and x.shape[-1])):
        raise InputError(f"{what} need one value for each component")
    return as_fractions(x, count, what) / x.sum(axis=-1, keepdims=True)


def one_composition(model: ActivityModel, values: ArrayLike) -> Floats:
    """Checked fractions (n,) of a single feed."""
    z = composition(model, values)
    if z.ndim != 1:
        raise InputError(f"give one feed at a time, not mole fractions of shape {z.shape}")
    return z


def require_binary(model: ActivityModel, what: str) -> None:
    """Refuse a model that is known to have other than two components."""
    if (count := len(getattr(model, "compounds", ())) or 2) != 2:
        raise InputError(f"{what} needs exactly two components, not {count}")


def require_ternary(model: ActivityModel, what: str) -> None:
    """Refuse a model that is known to have other than three components."""
    if (count := len(getattr(model, "compounds", ())) or 3) != 3:
        raise InputError(f"{what} needs exactly three components, not {count}")


def one_value(value: ArrayLike, what: str, unit: str) -> float:
    """A single finite number above zero."""
    array = as_positive(value, what, unit)
    if array.ndim:
        raise InputError(f"{what} must be a single number here; got shape {array.shape}")
    return float(array)


def overflow(T: float) -> InputError:
    """The error for a temperature at which the model has no finite value."""
    return InputError(
        f"the model has no finite activity at T = {T:g} K; temperatures are in kelvin"
    )
