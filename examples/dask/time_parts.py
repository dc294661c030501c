"""Times `read_parts` beside Dask's own reader on a local cluster of two workers.

usage: time_parts.py FILE.csv.gz
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import dask.dataframe as dd
from distributed import Client

from read_parts import read_parts

ROUNDS = 3


def seconds_to_count(read: Callable[[], dd.DataFrame]) -> float:
    start = time.perf_counter()
    read().count().compute()
    return time.perf_counter() - start


def main() -> None:
    path = Path(sys.argv[1])
    readers: dict[str, Callable[[], dd.DataFrame]] = {
        "dask.dataframe.read_csv": lambda: dd.read_csv(path, blocksize=None),
        "read_parts": lambda: read_parts(path, 8),
    }
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None):
        rounds = [[seconds_to_count(read) for read in readers.values()] for _ in range(ROUNDS)]
    for name, times in zip(readers, zip(*rounds, strict=True), strict=True):
        print(f"| `{name}` | {min(times):.1f} |")


if __name__ == "__main__":
    main()
