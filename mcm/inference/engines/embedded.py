"""The default engine: stanli gives the Stan program's gradient, and Adam climbs the ELBO.

The ELBO and its reparameterised gradient are those of ADVI (Kucukelbir et al. 2017, JMLR 18).
"""

from importlib.metadata import version

import numpy as np
import stanli
from numpy.typing import NDArray

from mcm.inference.engines.base import Approximation, Problem, Progress, VISettings, judge_elbo
from unifac.errors import EngineError
from unifac.support.arrays import Floats

_START_SPREAD = 0.1
_MOMENTUM, _MEMORY = 0.9, 0.99


def parameter_layout(model: stanli.Model) -> dict[str, NDArray[np.intp]]:
    """For each parameter, in its declared shape, its places in the unconstrained vector."""
    last_index = {}
    for column in model.constrained_names[: model.n_unconstrained]:
        name, _, index = column.rstrip("]").partition("[")
        last_index[name] = tuple(int(i) for i in index.split(",") if i)
    labels, count = {}, 0
    for name, shape in last_index.items():
        size = int(np.prod(shape))
        labels[name] = np.arange(count, count + size).reshape(shape)
        count += size
    # Stan orders arrays and matrices differently, so ask it where each label lands.
    place = np.argsort(model.unconstrain({name: 1.0 * label for name, label in labels.items()}))
    return {name: np.asarray(place[label]) for name, label in labels.items()}


def _log_density(model: stanli.Model, point: Floats) -> tuple[float, Floats] | None:
    """The log density and its gradient, or None where Stan rejects the point."""
    try:
        value, gradient = model.log_prob_grad(point)
    except RuntimeError:
        return None
    return (value, gradient) if np.isfinite(value + gradient.sum()) else None


def _maximize_elbo(
    model: stanli.Model,
    start: Floats,
    settings: VISettings,
    random: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Floats, Floats]:
    """The means, the standard deviations and the ELBO at each step (NaN where rejected)."""
    state = np.stack([start, np.full_like(start, np.log(settings.initial_sd))])
    first_moment, second_moment = np.zeros_like(state), np.zeros_like(state)
    elbo = np.full(settings.steps, np.nan)
    noise = np.zeros_like(start)
    for step in range(settings.steps):
        progress(step + 1, settings.steps)
        mean, ln_sd = state
        # Mirrored draws on alternate steps cancel much of the noise in Adam's momentum.
        noise = -noise if step % 2 else random.standard_normal(len(start))
        offset = np.exp(ln_sd) * noise
        if (evaluated := _log_density(model, mean + offset)) is None:
            continue
        density, slope = evaluated
        # log p - log q, whose noise vanishes as q nears the posterior.
        elbo[step] = density + ln_sd.sum() + noise @ noise / 2
        gradient = np.stack([slope, slope * offset + noise**2])
        first_moment += (1 - _MOMENTUM) * (gradient - first_moment)
        second_moment += (1 - _MEMORY) * (gradient**2 - second_moment)
        direction = first_moment / (1 - _MOMENTUM ** (step + 1))
        size = np.sqrt(second_moment / (1 - _MEMORY ** (step + 1))) + 1e-8
        decay = (1 + np.cos(np.pi * step / settings.steps)) / 2
        state += settings.learning_rate * (0.02 + 0.98 * decay) * direction / size
    return state[0], np.exp(state[1]), elbo


def run(problem: Problem, settings: VISettings, seed: int, progress: Progress) -> Approximation:
    """Fit a Stan program. One seed always gives the same result on one machine."""
    try:
        model = stanli.Model(stan_file=problem.stan_file, data=dict(problem.data))
    except RuntimeError as error:
        raise EngineError(f"Stan could not load {problem.stan_file.name}: {error}") from error
    layout = parameter_layout(model)
    random = np.random.default_rng(seed)
    start = _START_SPREAD * random.standard_normal(model.n_unconstrained)
    for name, values in problem.start.items():
        start[layout[name]] = values
    mean, sd, elbo = _maximize_elbo(model, start, settings, random, progress)
    draws = mean + sd * random.standard_normal((settings.draws, len(mean)))
    return Approximation(
        {name: mean[places] for name, places in layout.items()},
        {name: sd[places] for name, places in layout.items()},
        {name: draws[:, places] for name, places in layout.items()},
        np.arange(1.0, len(elbo) + 1),
        elbo,
        *judge_elbo(elbo, len(mean), settings.tolerance),
        f"stanli {version('stanli')}",
    )
