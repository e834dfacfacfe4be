"""Options of the commands that read users' measurements, and the one call that reads them."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from unifac.errors import InputError

if TYPE_CHECKING:
    from mcm.measurements import Measurements
    from unifac.compounds import Compound

DATA_HELP = "Measurements: CSV, TSV, gzipped CSV, xlsx, or ThermoML as XML or JSON."

_COMPONENTS_HELP = "A table of your own compounds: a column name, and groups, smiles or cas."
_SYSTEM_HELP = "The two compounds, for files that name none. x and y are fractions of the first."
_THIRD_HELP = "A third compound beside those of --system."
_T_HELP = "A constant temperature, for files that give none: 298.15 (K), 25C or 77F."
_P_HELP = "A constant pressure, for files that give none: 1atm, 101.3kPa."
_COLUMN_HELP = (
    "What the column with this name or number holds: liq=x1, 'Temp=T / C', a unit as in P=kPa, or "
    "4=ignore. Repeatable."
)
_SKIP_HELP = "Leave out and list the rows with a wrong cell, rather than stop at the first."
_ENCODING_HELP = "Encoding of text files that are not Unicode, such as cp1251."
_DECIMAL_HELP = "Decimal mark, point or comma, where 1,234 could be either."


def _option(flag: str, metavar: str | None, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help)


DataFiles = Annotated[list[Path] | None, _option("--data", "FILE...", DATA_HELP)]
Components = Annotated[Path | None, _option("--components", "FILE", _COMPONENTS_HELP)]
Encoding = Annotated[str | None, _option("--encoding", "NAME", _ENCODING_HELP)]
Decimal = Annotated[str | None, _option("--decimal", "MARK", _DECIMAL_HELP)]
SheetName = Annotated[str | None, _option("--sheet", "NAME", "Read only this sheet of a workbook.")]


@dataclass(frozen=True)
class Reading:
    """How the user wants files to be read."""

    system: Annotated[tuple[str, str] | None, _option("--system", "A B", _SYSTEM_HELP)] = None
    third: Annotated[str | None, _option("--third", "C", _THIRD_HELP)] = None
    T: Annotated[str | None, _option("--T", "T", _T_HELP)] = None
    p: Annotated[str | None, _option("--p", "P", _P_HELP)] = None
    columns: Annotated[list[str] | None, _option("--column", "NAME=MEANING", _COLUMN_HELP)] = None
    skip_bad_rows: Annotated[bool, _option("--skip-bad-rows", None, _SKIP_HELP)] = False
    components: Components = None
    encoding: Encoding = None
    decimal: Decimal = None
    sheet: SheetName = None

    def read(
        self,
        paths: Sequence[Path | str],
        shown: "Sequence[Compound] | None" = None,
        T: float | str | None = None,
        p: float | str | None = None,
    ) -> "Measurements":
        """The measurements in these files. What is left out is told in warnings.

        For a diagram, `shown` are its compounds, and `T` or `p` is its condition.
        """
        from mcm.measurements.reading import read_supplied
        from mcm.measurements.supplied import Supplied

        pairs = [text.rpartition("=") for text in self.columns or ()]
        for name, _, meaning in pairs:
            if not (name and meaning):
                raise InputError(
                    f"--column takes NAME=MEANING, as in liq=x1, not {name or meaning!r}"
                )
        if self.third and not self.system:
            raise InputError("--third needs the other two compounds as --system A B")
        system = [*self.system, *filter(None, [self.third])] if self.system else shown
        columns = {name: meaning for name, _, meaning in pairs}
        supplied = Supplied.of(system, self.T or T, self.p or p, columns, self.skip_bad_rows)
        if shown is not None:
            supplied = replace(supplied, is_diagram=True, is_system_stated=bool(self.system))
        options = self.components, self.encoding, self.decimal, self.sheet
        return read_supplied(list(paths), supplied, *options)


def reads_files(*but: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options of `Reading`, `but` these, for its argument `reading`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(command, eval_str=True)
        options = {f"read_{each.name}": each for each in fields(Reading) if each.name not in but}
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [each for each in signature.parameters.values() if each.name != "reading"] + [
            inspect.Parameter(name, keyword, default=each.default, annotation=each.type)
            for name, each in options.items()
        ]

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {each.name: arguments.pop(name) for name, each in options.items()}
            command(reading=Reading(**given), **arguments)

        # Typer reads the options from these two.
        run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
