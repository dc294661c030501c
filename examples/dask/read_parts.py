"""Reads one large compressed CSV or JSON Lines file as a Dask DataFrame of many partitions.

Dask itself reads a .gz as one partition, on one worker. Here each partition is one
`rzcompress --part`. Run `rzcompress --index FILE` first. Every worker needs rzcompress on its
PATH, and the file and its index under the same path. If you import this module, the workers must
be able to import it too.
"""

import argparse
import io
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import cast

import dask.dataframe as dd
import pandas as pd
from distributed import Client

# The types of the columns are inferred from so many lines.
SAMPLE_LINES = 10_000


def read_parts(path: Path, count: int, dtypes: Mapping[str, str] | None = None) -> dd.DataFrame:
    """Returns the rows of the file in `count` partitions. `dtypes` overrides inferred types."""
    path = path.resolve()
    sample = _parse(path, _run(path, f"--lines=1:{SAMPLE_LINES}"), dtypes or {})
    meta = sample.astype(dict(dtypes or {})).iloc[:0]
    parts = [f"--part={number}/{count}" for number in range(1, count + 1)]
    return cast(dd.DataFrame, dd.from_map(_read_part, parts, args=[path, meta], meta=meta))


def _read_part(part: str, path: Path, meta: pd.DataFrame) -> pd.DataFrame:
    data = _run(path, part) if _is_json(path) else _run(path, part, "--header")
    if not data:
        return meta
    rows = _parse(path, data, {str(name): str(dtype) for name, dtype in meta.dtypes.items()})
    # JSON has no header, so a later line may have a new field, or a fraction in an integer field.
    for name, column in rows.items():
        if name not in meta or meta[name].dtype.kind in "iub" and _is_lossy(column, meta[name]):
            raise ValueError(f"{path} {part}: column {name!r} differs from the first lines")
    return rows.reindex(columns=meta.columns).astype(meta.dtypes)


def _is_lossy(column: pd.Series, model: pd.Series) -> bool:
    present = column.dropna()
    return not (present.astype(model.dtype) == present).all()


def _parse(path: Path, data: bytes, dtypes: Mapping[str, str]) -> pd.DataFrame:
    if _is_json(path):
        return pd.read_json(io.BytesIO(data), lines=True, dtype=False)
    return pd.read_csv(io.BytesIO(data), dtype=dict(dtypes))


def _is_json(path: Path) -> bool:
    return not {".json", ".jsonl", ".ndjson"}.isdisjoint(path.suffixes)


def _run(path: Path, *flags: str) -> bytes:
    """Any status but 0 fails the job, so that a damaged or unfinished file is never half read."""
    command = ["rzcompress", "-T1", *flags, str(path)]
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode != 0:
        raise OSError(f"{' '.join(command)} failed: {done.stderr.decode().strip()}")
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints a summary of each numeric column.")
    parser.add_argument("file", type=Path, help="CSV, or JSON Lines if named .jsonl.gz")
    parser.add_argument("--parts", type=int, default=8, help="the number of partitions")
    parser.add_argument("--scheduler", help="its address; without it, a local cluster starts")
    args = parser.parse_args()
    if args.parts < 1:
        parser.error("--parts must be at least 1")
    with Client(args.scheduler) if args.scheduler else Client(dashboard_address=None):
        print(read_parts(args.file, args.parts).describe().compute())


if __name__ == "__main__":
    main()
