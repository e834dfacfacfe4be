"""Time `import unifac`, `mcm gamma` by name, and screening 1,000 solvents, each from a cold start.

    python benchmarks/lookup_speed.py [TABLE]

Each figure is that of the quickest of several new processes, which find their modules compiled as
after an installation. The verdict is on CPU time, which other work on the machine hardly moves.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import unifac
from unifac.compounds.catalogue import common_names
from unifac.schemes import ORIGINAL

RUNS = 3
SOLVENTS = 1000
SOLUTES = ("thiophene", "heptane")


def usable(candidates: list[str], source: str) -> list[str]:
    """Distinct liquids among these, with groups from this source that the table completes."""
    from unifac.compounds.constants import critical_temperature

    random.Random(0).shuffle(candidates)
    found: dict[object, str] = {}
    for text in candidates:
        try:
            compound = unifac.find_compound(text)
        except (unifac.CompoundError, unifac.UnifacWarning):
            continue
        if (
            compound.groups_source == source
            and ORIGINAL.completes(ORIGINAL.main_groups_of(compound.groups))
            and (critical_temperature(compound.cas) or 1000) > 300
            and compound.name not in SOLUTES
        ):
            found.setdefault(compound.identity, text)
        if len(found) == SOLVENTS:
            return list(found.values())
    sys.exit(f"only {len(found)} solvents were found")


def new_molecules() -> list[str]:
    """SMILES of molecules that are mostly in no database, and so must be fragmented."""
    ends = "O", "C#N", "C(=O)OC", "Cl", "N", "c1ccccc1", "C(C)=O", "OC"
    chains = [f"{'C' * i}C(C){'C' * j}" for i in range(1, 7) for j in range(1, 7)]
    return [f"C({one}){chain}{other}" for one in ends for chain in chains for other in ends]


def children_cpu() -> float:
    """The CPU seconds of all child processes so far."""
    times = os.times()
    return times.children_user + times.children_system


def report(label: str, arguments: list[str], target: float) -> tuple[bool, str]:
    """Print the times of a Python process; give whether it met the target, and its output."""
    elapsed, used = [], []
    for _ in range(RUNS):
        start, before = time.perf_counter(), children_cpu()
        run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        elapsed.append(time.perf_counter() - start)
        # Windows does not count the CPU time of children.
        used.append(children_cpu() - before or elapsed[-1])
        if run.returncode:
            sys.exit(run.stderr)
    met = min(used) < target
    print(
        f"{label:<52}{min(used):6.2f} s CPU,{min(elapsed):6.2f} s elapsed; "
        f"target under {target:g} s: {'met' if met else 'MISSED'}",
        flush=True,
    )
    return met, run.stdout


def main(folder: str, table: str = "filled") -> int:
    """The status is 1 if a target is missed. `folder` is for scratch files."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("PYTHONPYCACHEPREFIX", folder)
    warnings.simplefilter("error", unifac.UnifacWarning)
    options = ["--table", table, "--json"]
    gamma = ["-m", "mcm", "gamma", "thiophene", "water", "--x", "0", "1", *options]
    met = [
        report("import unifac", ["-c", "import unifac"], 0.3)[0],
        report("mcm gamma by name, with intervals", gamma, 2.0)[0],
    ]
    lists = {
        "by name": usable(sorted(set(common_names())), "DDBST"),
        "as new SMILES": usable(new_molecules(), "fragmentation"),
    }
    path = Path(folder, "solvents.txt")
    screen = ["-m", "mcm", "screen", SOLUTES[0], "--against", SOLUTES[1], *options]
    for kind, solvents in lists.items():
        path.write_text("\n".join(["solvent", *solvents]), "utf-8")
        label = f"mcm screen --against, {SOLVENTS:,} solvents {kind}"
        fast, output = report(label, [*screen, "--solvents", str(path)], 10.0)
        ranked = sum(row["selectivity_low"] is not None for row in json.loads(output)["solvents"])
        if ranked != SOLVENTS:
            sys.exit(f"only {ranked} solvents were ranked with an interval")
        met.append(fast)
    return 0 if all(met) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(scratch, *sys.argv[1:2]))
