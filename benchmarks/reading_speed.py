"""Time and memory of `mcm.read_measurements` as files grow, and how soon oversized ones fail.

python benchmarks/reading_speed.py [FORMAT...]     csv, csv.gz, frame, xlsx, xml, limits

The points are the bundled ones, with T shifted in each copy so that copies do not repeat. Each
reading has a process of its own. Needs Linux, for the peak memory.
"""

import gzip
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd

import mcm
from unifac import InputError

COPIES = (1, 3, 10)
MOST_GROWTH = 1.5
"""How much more a point may cost, in time or memory, at ten copies than at three."""
MOST_XLSX_OVER_CSV = 3
KINDS = ("vle", "gamma_inf", "lle", "excess_enthalpy")
COLUMNS = ["kind", "component1", "component2", "T_K", "p_Pa", "x1", "y1", "gamma_inf", "hE_J_mol"]


def copy_of(points: pd.DataFrame, number: int) -> pd.DataFrame:
    return points.assign(T_K=(points.T_K + 0.0001 * number).round(4))


def thermoml(points: pd.DataFrame) -> str:
    """The VLE among these points as p(x, T), a block for each system."""

    def tag(name: str, *content: object) -> str:
        return f"<{name}>{''.join(map(str, content))}</{name}>"

    vle = points[points.kind == "vle"]
    keys = sorted({*vle.component1, *vle.component2})
    ids = {key: tag("RegNum", tag("nOrgNum", number)) for number, key in enumerate(keys, 1)}
    parts = [tag("Compound", ids[key], tag("sStandardInChIKey", key)) for key in keys]
    for (first, second), rows in vle.groupby(["component1", "component2"]):
        x = tag("VariableType", tag("eComponentComposition", "Mole fraction")), ids[first]
        T = tag("VariableType", tag("eTemperature", "Temperature, K"))
        p = tag("Property-MethodID", tag("ePropName", "Vapor or sublimation pressure, kPa"))
        liquid = tag("VarPhaseID", tag("eVarPhase", "Liquid"))
        block = [
            *(tag("Component", ids[key]) for key in (first, second)),
            *(tag("PhaseID", tag("ePhase", phase)) for phase in ("Liquid", "Gas")),
            tag("Property", tag("nPropNumber", 1), p),
            tag("Variable", tag("nVarNumber", 1), tag("VariableID", *x), liquid),
            tag("Variable", tag("nVarNumber", 2), tag("VariableID", T)),
        ]
        for row in rows.itertuples():
            given = (
                tag("VariableValue", tag("nVarNumber", number), tag("nVarValue", value))
                for number, value in ((1, row.x1), (2, row.T_K))
            )
            value = tag("PropertyValue", tag("nPropNumber", 1), tag("nPropValue", row.p_Pa / 1e3))
            block.append(tag("NumValues", *given, value))
        parts.append(tag("PureOrMixtureData", *block))
    return tag("DataReport", *parts)


def write(folder: Path, form: str, copies: int) -> list[Path]:
    """One file; but a ThermoML report for each copy, as the archive has one for each article."""
    bundled = mcm.bundled_measurements().frame
    points = bundled.loc[bundled.kind.isin(KINDS), COLUMNS]
    if form == "xml":
        paths = [folder / f"copy{number}.xml" for number in range(copies)]
        for number, path in enumerate(paths):
            if not path.exists():
                path.write_text(thermoml(copy_of(points, number)))
        return paths
    frame, path = pd.concat(copy_of(points, n) for n in range(copies)), folder / f"points.{form}"
    if form == "frame":
        frame.to_pickle(path)
    elif form == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(COLUMNS)
        for row in frame.itertuples(index=False):
            sheet.append([value if value == value else None for value in row])
        book.save(path)
    else:
        frame.to_csv(path, index=False)
    return [path]


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1e3


def read_here(paths: list[str]) -> None:
    """Print the points (0 if refused), CPU seconds and added peak memory in MB of one reading."""
    warnings.simplefilter("ignore")
    sources = [pd.read_pickle(path) if path.endswith(".frame") else path for path in paths]
    mcm.read_measurements(mcm.bundled_measurements().frame.head())
    before, start = megabytes("VmRSS"), time.process_time()
    try:
        points = len(mcm.read_measurements(sources))
    except InputError:
        points = 0
    print(points, time.process_time() - start, megabytes("VmHWM") - before)


def measure(paths: list[Path]) -> tuple[float, ...]:
    command = [sys.executable, __file__, "--read", *map(str, paths)]
    return tuple(map(float, subprocess.check_output(command, text=True).split()))


def grows_linearly(folder: Path, form: str, longest: dict[str, float]) -> bool:
    """`longest` gets the seconds for the most copies."""
    costs = []
    for copies in COPIES:
        points, seconds, memory = measure(write(folder, form, copies))
        longest[form] = seconds
        costs.append((seconds / points, memory / points))
        print(
            f"{form:7}{copies:3} x {points:10,.0f} points {seconds:7.1f} s {memory:6.0f} MB "
            f"{1e6 * seconds / points:6.1f} µs and {1e6 * memory / points:6.0f} bytes a point",
            flush=True,
        )
    return all(last <= MOST_GROWTH * middle for middle, last in zip(*costs[-2:], strict=True))


def refuses_oversized(folder: Path) -> bool:
    chunk = b"1,2,3\n" * 1_000_000
    (folder / "10 GB.csv.gz").write_bytes(gzip.compress(chunk) * 1700)
    (folder / "3 million rows.csv").write_bytes(chunk * 3)
    with (
        zipfile.ZipFile(folder / "600 MB.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        sheet.writelines([chunk] * 100)
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    (folder / "entities.xml").write_text(f'<!DOCTYPE a [<!ENTITY e0 "x">{entities}]><a>&e10;</a>')
    refused = []
    for path in sorted(folder.iterdir()):
        points, seconds, memory = measure([path])
        refused.append(not points)
        print(f"{path.name:20} {'READ' if points else 'refused'} {seconds:5.2f} s {memory:4.0f} MB")
    return all(refused)


def main(forms: list[str]) -> int:
    """The status is 1 if a cost grows too fast, xlsx is slow, or an oversized file is read."""
    missed, times = [], {}
    for form in forms or ["csv", "csv.gz", "frame", "xml", "xlsx", "limits"]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            met = (
                refuses_oversized(folder)
                if form == "limits"
                else grows_linearly(folder, form, times)
            )
        missed += [] if met else [form]
    if {"csv", "xlsx"} <= times.keys():
        print(f"xlsx takes {(ratio := times['xlsx'] / times['csv']):.1f} times as long as CSV")
        missed += ["xlsx against CSV"] * (ratio > MOST_XLSX_OVER_CSV)
    print(f"MISSED for {', '.join(missed)}" if missed else "met")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(read_here(sys.argv[2:]) if sys.argv[1:2] == ["--read"] else main(sys.argv[1:]))
