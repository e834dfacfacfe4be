"""Time ln gamma and a T-x-y curve beside thermo and yaeos, and trace the memory of a large batch.

    pip install -e ".[benchmark]"
    python benchmarks/thermodynamics_speed.py

Each figure is the least CPU time of several rounds, in which the rivals take turns. Every rival's
numbers are first held against ours. The exit status is 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import thermo
from thermo.unifac import DOUFIP2016, DOUFSG, UNIFAC
from threadpoolctl import threadpool_limits

import unifac

ROUNDS = 9
BATCH = 100_000
LOOPED = 1000
LARGE = 10_000_000
PRESSURE = 101325.0
SCRATCH_LIMIT_MB = 20


def race(*runners: Callable[[], object]) -> list[float]:
    """The least CPU seconds of each."""
    best = [np.inf] * len(runners)
    for _ in range(ROUNDS):
        for index, run in enumerate(runners):
            start = time.process_time()
            run()
            best[index] = min(best[index], time.process_time() - start)
    return best


def report(label: str, ours: float, theirs: float, target: float) -> bool:
    """Print one comparison, and give whether it meets its target."""
    met = theirs / ours >= target
    verdict = f"  target {target:g}: {'met' if met else 'MISSED'}"
    print(f"{label:52} {ours * 1e6:10.3f} {theirs * 1e6:12.2f} {theirs / ours:8.1f}{verdict}")
    return met


def groups_of(mix: unifac.Mixture) -> list[dict[int, int]]:
    """The subgroups of each component, as the rivals take them."""
    return [dict(compound.groups) for compound in mix.compounds]


def random_states(count: int, components: int) -> tuple[np.ndarray, np.ndarray]:
    """A temperature of its own for each composition, so that nobody can reuse a psi."""
    random = np.random.default_rng(0)
    return random.uniform(280, 380, count), random.dirichlet(np.ones(components), count)


def activity_coefficients(names: list[str], table: str, yaeos_target: float) -> list[bool]:
    """One batch and single calls, against a loop over thermo and over yaeos."""
    mix, size = unifac.Mixture(names, table), f"{table}, {len(names)} components"
    T, x = random_states(BATCH, len(names))
    states = list(zip(T[:LOOPED].tolist(), x[:LOOPED].tolist(), strict=True))
    variant = (DOUFSG, DOUFIP2016, 1) if table == "dortmund" else ()
    model = UNIFAC.from_subgroups(*states[0], groups_of(mix), *variant)
    loops = {
        "ours": lambda: [mix.ln_gamma(*state) for state in states],
        "thermo": lambda: [model.to_T_xs(*state).gammas() for state in states],
    }
    expected = mix.ln_gamma(T, x)[:LOOPED]
    np.testing.assert_allclose(loops["ours"](), expected, atol=1e-9)
    np.testing.assert_allclose(np.log(loops["thermo"]()), expected, atol=1e-9)
    try:
        from yaeos import UNIFACVLE, UNIFACDortmund
    except ImportError:
        print("yaeos is not installed, so its target is not checked")
    else:
        fortran = (UNIFACDortmund if variant else UNIFACVLE)(groups_of(mix))
        rows = list(zip(x[:LOOPED], T[:LOOPED], strict=True))
        loops["yaeos"] = lambda: [fortran.ln_gamma(*row) for row in rows]
        np.testing.assert_allclose(loops["yaeos"](), expected, atol=1e-4)
    batch, single, *rivals = race(lambda: mix.ln_gamma(T, x), *loops.values())
    lines = [
        (f"batched ln gamma, {size}: {name}", batch / BATCH, seconds / LOOPED, target)
        for name, seconds, target in zip(
            ("thermo", "yaeos"), rivals, (250, yaeos_target), strict=False
        )
    ]
    lines.append((f"single call, {size}: thermo", single / LOOPED, rivals[0] / LOOPED, 1))
    return [report(*line) for line in lines]


def boiling_curve(names: list[str]) -> bool:
    """`txy`, with its stability test and extra points, against 101 of thermo's bubble flashes."""
    mix = unifac.Mixture(names, "public")
    constants, pure = thermo.ChemicalConstantsPackage.from_IDs([c.cas for c in mix.compounds])
    liquid = thermo.GibbsExcessLiquid(
        VaporPressures=pure.VaporPressures,
        VolumeLiquids=pure.VolumeLiquids,
        HeatCapacityGases=pure.HeatCapacityGases,
        GibbsExcessModel=UNIFAC.from_subgroups(300.0, [0.5, 0.5], groups_of(mix)),
        equilibrium_basis="Psat",
    )
    gas = thermo.IdealGas(HeatCapacityGases=pure.HeatCapacityGases)
    flasher = thermo.FlashVL(constants, pure, liquid=liquid, gas=gas)
    grid = np.linspace(0, 1, 101)

    def theirs() -> list[float]:
        return [flasher.flash(P=PRESSURE, VF=0, zs=[x, 1 - x]).T for x in grid.tolist()]

    diagram = unifac.txy(mix, PRESSURE)
    np.testing.assert_allclose(theirs(), np.interp(grid, diagram.x[:, 0], diagram.T), atol=1e-3)
    seconds = race(lambda: unifac.txy(mix, PRESSURE), theirs)
    return report(f"101-point T-x-y, {' + '.join(names)}: thermo", *seconds, 20)


def memory() -> bool:
    """What ten million states need beyond their input and result."""
    mix = unifac.Mixture(["ethanol", "benzene"], "public")
    T, x = random_states(LARGE, 2)
    cases = {"a list": (T, x), "a grid of T by x": (T[:1000, None], x[: LARGE // 1000])}
    met = True
    for label, state in cases.items():
        tracemalloc.start()
        result = mix.ln_gamma(*state).nbytes / 1e6
        scratch = tracemalloc.get_traced_memory()[1] / 1e6 - result
        tracemalloc.stop()
        met &= (bounded := scratch < SCRATCH_LIMIT_MB)
        print(
            f"{LARGE:,} states as {label}: {result:.0f} MB of result and {scratch:.1f} MB of "
            f"scratch  target {SCRATCH_LIMIT_MB} MB: {'met' if bounded else 'MISSED'}"
        )
    return met


def main() -> int:
    """Run everything on one thread."""
    print(f"{'microseconds per state or curve':52} {'ours':>10} {'rival':>12} {'ratio':>8}")
    with threadpool_limits(1):
        five = ["ethanol", "benzene", "water", "acetone", "hexane"]
        met = activity_coefficients(five[:2], "public", 100)
        met += activity_coefficients(five, "public", 70)
        met += activity_coefficients(five[:2], "dortmund", 50)
        met += [boiling_curve(["ethanol", other]) for other in ("benzene", "water")]
        met.append(memory())
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
