"""The layer's file: learned weights, and where measurements were made, but none of their values."""

import json
import zipfile
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from unifac.errors import InputError
from unifac.models.correction import COEFFICIENTS
from unifac.tables.molecules.descriptors import DESCRIPTORS, Molecules
from unifac.tables.molecules.design import Design, Pairs
from unifac.tables.molecules.errors import ErrorLaw
from unifac.tables.molecules.layer import Layer, Records
from unifac.tables.molecules.prior import Prior


def _short(values: np.ndarray) -> np.ndarray:
    """Integers in 32 bits, and floats that lose nothing by it in 16 or 32."""
    if values.dtype.kind == "i":
        return values.astype(np.int32)
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            shorter = (values.astype(kind) for kind in (np.float16, np.float32))
            return next((short for short in shorter if np.array_equal(short, values)), values)
    return values


def save_layer(layer: Layer, path: Path) -> None:
    """Write a NumPy archive. The caller makes that atomic."""
    design, pairs = layer.design, layer.design.pairs
    arrays = {f"prior_{item.name}": getattr(layer.prior, item.name) for item in fields(Prior)}
    arrays |= {"descriptors": pairs.molecules.descriptors, "ends": pairs.ends, "base": pairs.base}
    arrays |= {"approximate": pairs.approximate, "oddness": pairs.oddness}
    arrays |= {"row": design.row, "pair": design.pair, "slopes": design.slopes}
    arrays |= {"weights": layer.weights, "own": layer.own}
    texts = {"keys": pairs.molecules.keys.tolist(), "names": layer.names.tolist()}
    for name, values in layer.records._asdict().items():
        if values.dtype == object:
            distinct, values = np.unique(values, return_inverse=True)
            texts[name] = distinct.tolist()
        arrays[f"record_{name}"] = values
    facts = {"law": layer.law._asdict(), "facts": dict(layer.facts), **texts}
    stored: dict[str, Any] = {name: _short(values) for name, values in arrays.items()}
    np.savez_compressed(path, text=np.frombuffer(json.dumps(facts).encode(), np.uint8), **stored)


def load_layer(path: Path) -> Layer:
    """Read what `save_layer` wrote."""
    widened = {"f": np.float64, "i": np.intp}
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        text = json.loads(arrays.pop("text").tobytes())
        arrays = {k: v.astype(widened.get(v.dtype.kind, v.dtype)) for k, v in arrays.items()}
        if arrays["descriptors"].shape != (len(text["keys"]), len(DESCRIPTORS)) or not (
            arrays["weights"].shape == arrays["own"].shape == (len(arrays["ends"]), COEFFICIENTS)
        ):
            raise ValueError("its arrays have the wrong shapes")
        molecules = Molecules(np.array(text["keys"]), arrays["descriptors"])
        pairs = Pairs(molecules, *(arrays[k] for k in ("ends", "base", "approximate", "oddness")))
        records = (
            np.array(text[name], dtype=object)[values] if name in text else values
            for name in Records._fields
            for values in [arrays[f"record_{name}"]]
        )
        return Layer(
            Prior(*(arrays[f"prior_{item.name}"] for item in fields(Prior))),
            Design(pairs, arrays["row"], arrays["pair"], arrays["slopes"]),
            arrays["weights"],
            arrays["own"],
            ErrorLaw(**text["law"]),
            np.array(text["names"]),
            Records(*records),
            text["facts"],
        )
    except (
        *(OSError, ValueError, LookupError, TypeError, EOFError),
        *(zipfile.BadZipFile, zlib.error),
    ) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from None
