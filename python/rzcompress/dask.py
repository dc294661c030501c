"""Reads one large compressed table as a Dask DataFrame, with one `--part` for each partition.

pandas infers the header, the types and the formats of dates from the whole file, and a worker has
only a part. So each worker parses the first rows of the file and its part together, and then drops
those rows. If the part has changed how they are read, the whole file would be read differently
too, and the job fails.
"""

import csv
import functools
import io
import itertools
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import dask
import dask.dataframe as dd
import pandas as pd
from dask.dataframe.utils import clear_known_categories

from ._command import run
from ._paths import PathLike, absolute, plain_size, seems_indexed, status_of

__all__ = ["read_csv", "read_json"]

# The most bytes in the first rows. More make the types surer, and are parsed again for each part.
SAMPLE_SIZE = 256 << 10
# A file with no more data than this is read at once, and then divided.
SMALL_SIZE = 1 << 20
# With any of these options, pandas gives no DataFrame, or would decompress the data again.
REFUSED = ["chunksize", "iterator", "compression"]
# These options count from an end of the file, or change where a row ends.
UNSPLITTABLE = ["nrows", "skipfooter", "escapechar", "dialect"]

Parser = Callable[[io.BytesIO], pd.DataFrame]


def read_csv(path: PathLike, npartitions: int, **options: Any) -> dd.DataFrame:
    """The rows that `pandas.read_csv(plain_file, **options)` gives, in `npartitions` partitions.

    As in Dask's own reader, the default index starts at 0 in each partition. Every worker needs
    this package, and the file and its index under the same path.
    """
    obstacles = _obstacles(options)
    separator = options.get("sep", options.get("delimiter", ","))
    is_simple = separator is not None and (len(separator) == 1 or separator == r"\s+")
    is_fast = options.get("engine") in (None, "c") and is_simple
    if not is_fast and (
        options.get("engine") == "pyarrow" or options.get("on_bad_lines", "error") != "error"
    ):
        # A part that ends inside quotes must fail, and here it might not.
        obstacles.append("engine")
    if not isinstance(options.get("skiprows"), int | None):
        obstacles.append("skiprows")
    if options.get("lineterminator") not in (None, "\n"):
        obstacles.append("lineterminator")
    has_quotes = options.get("quoting") != csv.QUOTE_NONE and options.get("quotechar", '"') == '"'
    parser = functools.partial(_parse_csv, options, is_fast)
    return _read(absolute(path), npartitions, parser, ("--csv",) if has_quotes else (), obstacles)


def read_json(path: PathLike, npartitions: int, **options: Any) -> dd.DataFrame:
    """Like `read_csv`, for JSON Lines and `pandas.read_json(plain_file, lines=True, **options)`."""
    if not options.setdefault("lines", True) or options.get("typ", "frame") != "frame":
        raise ValueError("only JSON Lines can be split, and only into a DataFrame")
    parser = cast(Parser, functools.partial(pd.read_json, **options))
    return _read(absolute(path), npartitions, parser, (), _obstacles(options))


def _parse_csv(options: Mapping[str, Any], may_chunk: bool, data: io.BytesIO) -> pd.DataFrame:
    """pandas is faster if it infers the types of each few thousand rows apart. Where those differ,
    it gives a column of mixed objects, which would depend on the cuts. The rows are then read again.
    """
    if may_chunk:
        rows: pd.DataFrame = pd.read_csv(data, **{**options, "low_memory": True})
        types = [*rows.dtypes, *rows.index.to_frame().dtypes]
        if not any(map(pd.api.types.is_object_dtype, types)):
            return rows
        data.seek(0)
        options = {**options, "low_memory": False}
    return cast(pd.DataFrame, pd.read_csv(data, **options))


def _obstacles(options: Mapping[str, Any]) -> list[str]:
    """The options with which parts cannot be parsed apart."""
    if refused := [name for name in REFUSED if options.get(name) not in (None, False, "infer")]:
        raise ValueError(f"{refused[0]} is not supported")
    obstacles = [name for name in UNSPLITTABLE if options.get(name) is not None]
    if b'"\n'.decode(options.get("encoding") or "utf-8", "replace") != '"\n':
        obstacles.append("encoding")
    return obstacles


@dataclass(frozen=True)
class _Table:
    """What a worker needs to read a part."""

    path: str
    count: int
    parser: Parser
    flags: tuple[str, ...]
    sample: bytes

    def read_part(self, number: int) -> pd.DataFrame:
        data = _part(self.path, number, self.count, self.flags)
        first_rows = self.parser(io.BytesIO(self.sample))
        # The first part starts with the sample itself.
        rows = self.parser(io.BytesIO(data if number == 1 else self.sample + data))
        if change := _change(first_rows, rows.iloc[: len(first_rows)]):
            raise ValueError(f"{self.path}: part {number} of {self.count} {change}")
        if number == 1:
            return rows
        rows = rows.iloc[len(first_rows) :]
        has_default_index = isinstance(rows.index, pd.RangeIndex) and rows.index.name is None
        return rows.reset_index(drop=True) if has_default_index else rows


def _read(
    path: str, count: int, parser: Parser, flags: tuple[str, ...], obstacles: list[str]
) -> dd.DataFrame:
    if count < 1:
        raise ValueError("npartitions must be at least 1")
    status_of(path)
    if not seems_indexed(path):
        advice = "see --index in rzcompress --help"
        warnings.warn(f"{path} has no index, so each part decodes it all; {advice}", stacklevel=3)
    size = plain_size(path)
    # Dask would turn columns of any objects into text.
    with dask.config.set({"dataframe.convert-string": False}):
        if size <= SMALL_SIZE:
            rows = parser(io.BytesIO(_output(path, "-dc")))
            ends = [len(rows) * number // count for number in range(count + 1)]
            parts = [rows.iloc[start:end] for start, end in itertools.pairwise(ends)]
            return cast(dd.DataFrame, dd.from_map(pd.DataFrame, parts, meta=rows.iloc[:0]))
        if obstacles:
            raise ValueError(f"{path} cannot be read in parts with this {obstacles[0]}")
        # With a multiple of the count, the sample lies within the first part.
        sample = _part(path, 1, count * (size // (count * SAMPLE_SIZE) + 1), flags)
        first_rows = parser(io.BytesIO(sample))
        if len(first_rows) == 0:
            raise ValueError(f"{path} has no row in its first {len(sample)} bytes")
        table = _Table(path, count, parser, flags, sample)
        meta = clear_known_categories(first_rows.iloc[:0])
        return cast(dd.DataFrame, dd.from_map(table.read_part, range(1, count + 1), meta=meta))


def _part(path: str, number: int, count: int, flags: tuple[str, ...]) -> bytes:
    return _output(path, "--threads=1", f"--part={number}/{count}", *flags)


def _output(path: str, *flags: str) -> bytes:
    data, messages = run(*flags, path)
    if messages:
        warnings.warn(messages, stacklevel=2)
    return data


def _change(alone: pd.DataFrame, with_part: pd.DataFrame) -> str | None:
    """How a part has changed the first rows, if it has."""
    if not alone.columns.equals(with_part.columns):
        added = list(with_part.columns.difference(alone.columns))
        return f"has columns that the first rows lack: {added}"
    pairs = [
        (repr(name), alone.iloc[:, at], with_part.iloc[:, at]) for at, name in enumerate(alone)
    ]
    indexes = [pd.Series(frame.index.to_flat_index()) for frame in (alone, with_part)]
    for name, before, after in [*pairs, ("the index", indexes[0], indexes[1])]:
        # A part may bring more categories.
        if before.dtype == "category" and after.dtype == "category":
            before, after = before.astype(object), after.astype(object)
        if not before.reset_index(drop=True).equals(after.reset_index(drop=True)):
            return f"turns {name} from {before.dtype} into {after.dtype}; state its type with dtype"
    return None
