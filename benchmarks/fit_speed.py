"""Time and memory of whole `mcm fit` commands, from a cold start. Needs Linux.

    python benchmarks/fit_speed.py [--data FILE... --components FILE]

The arguments go to all fits but the paper's, and those include their calibration.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGETS = {"paper": (10, 1.0), "filled": (300, 4.0), "refit": (300, 4.0)}
TARGETS |= {"dortmund-filled": (900, 4.0), "dortmund-refit": (900, 4.0)}
"""Seconds and GB."""


def resident_gb(pid):
    """The memory of a process and all its descendants."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return 0.0
    return pages * 4096 / 1e9 + sum(map(resident_gb, " ".join(lists).split()))


def measure(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mcm", "fit", "--out", f"{folder}/fit", *arguments]
        began, peak = time.perf_counter(), 0.0
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            peak = max(peak, resident_gb(process.pid))
            time.sleep(0.05)
        if process.returncode:
            sys.exit(f"failed: {' '.join(command)}")
        return time.perf_counter() - began, peak


def main():
    missed = False
    for model, (most_seconds, most_gb) in TARGETS.items():
        seconds, gb = measure("--model", model, *(sys.argv[1:] if model != "paper" else ()))
        missed |= seconds > most_seconds or gb > most_gb
        print(f"{model}: {seconds:.1f} s, {gb:.2f} GB (targets {most_seconds} s, {most_gb} GB)")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
