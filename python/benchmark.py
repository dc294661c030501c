"""Times `open` beside `gzip.open`, and `read_csv` beside Dask's own on two workers.

usage: benchmark.py FILE.csv.gz    (after rzcompress --index FILE.csv.gz)
"""

import gzip
import sys
import time
from collections.abc import Callable
from typing import Any

import dask.dataframe as dd
from distributed import Client

import rzcompress
import rzcompress.dask

ROUNDS = 3


def compare(label: str, theirs: Callable[[], object], ours: Callable[[], object]) -> None:
    """Prints the best time of each, taken in turn."""
    best = [float("inf")] * 2
    for _ in range(ROUNDS):
        for side, job in enumerate([theirs, ours]):
            start = time.perf_counter()
            job()
            best[side] = min(best[side], time.perf_counter() - start)
    print(f"| {label} | {best[0]:.2f} | {best[1]:.2f} | {best[0] / best[1]:.1f} |")


def main(path: str) -> None:
    def reading(label: str, mode: str, read: Callable[[Any], object]) -> None:
        def by(opener: Callable[[str, str], Any]) -> None:
            with opener(path, mode) as file:
                read(file)

        compare(label, lambda: by(gzip.open), lambda: by(rzcompress.open))

    print("| | theirs, s | ours, s | ratio |\n| --- | ---: | ---: | ---: |")
    reading(
        "`open`, in pieces of 1 MiB", "rb", lambda file: all(iter(lambda: file.read(1 << 20), b""))
    )
    reading("`open`, all at once", "rb", lambda file: file.read())
    reading("`open`, by lines", "rb", all)
    reading("`open`, by lines of text", "rt", all)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None):
        compare(
            "`read_csv`, on two workers",
            lambda: dd.read_csv(path, blocksize=None).count().compute(),
            lambda: rzcompress.dask.read_csv(path, 8).count().compute(),
        )


if __name__ == "__main__":
    main(sys.argv[1])
