"""`mcm saltfit`: predict AIOMFAC's missing organic-ion cells, and test the model that does it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mcm.cli.options import Force, Json
from mcm.cli.output import print_json, print_table, progress_bar
from unifac.support.files import check_folder_target


def command(
    out: Annotated[Path | None, typer.Option("--out", help="A folder for the result.")] = None,
    engine: Annotated[str, typer.Option("--engine", help="embedded or cmdstan.")] = "embedded",
    seed: Annotated[int, typer.Option("--seed", help="The same seed gives the same result.")] = 0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Refit AIOMFAC's missing organic-ion cells, with a leave-one-out test."""
    from mcm.salts.completion import FILES, complete
    from mcm.salts.factorization import CellTable

    if out is not None:
        check_folder_target(out, force, FILES)
    with progress_bar("leave-one-out") as report:
        completion = complete(CellTable.published(), seed, engine, report)
    if out is not None:
        completion.save(out, force)
        print(f"wrote {out}", file=sys.stderr)
    cells = completion.cells()
    if as_json:
        print_json({"cells": cells.to_dict("records"), **completion.manifest()})
        return
    print_table(list(cells), cells.itertuples(index=False), "Predicted cells, in kg/mol")
    header = ["", "RMSE", "row-plus-column RMSE", "raw 90% coverage", "widening", "90% coverage"]
    rows = [[name, *scores.values()] for name, scores in completion.test.scores().items()]
    print_table(header, rows, f"\nLeave-one-out on {len(completion.table.known)} published cells")
