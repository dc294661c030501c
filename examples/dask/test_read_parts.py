"""Runs the example on a cluster of two worker processes, against pandas on the plain file."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from read_parts import read_parts


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


def table(length):
    rng = np.random.default_rng(1)
    words = rng.choice(["plain", "with, comma", 'with "quote"', "é"], length)
    return pd.DataFrame({"id": range(length), "word": words, "value": rng.random(length).round(4)})


def indexed(plain):
    subprocess.run(["rzcompress", "-gk1", "--index", plain], check=True)
    return Path(f"{plain}.gz")


def assert_same_rows(parts, whole):
    ours = parts.compute().reset_index(drop=True)
    pd.testing.assert_frame_equal(ours, whole.astype(ours.dtypes))
    assert [dtype.kind for dtype in ours.dtypes] == [dtype.kind for dtype in whole.dtypes]


@pytest.mark.parametrize("length", [3, 500_000])
def test_csv(client, tmp_path, length):
    table(length).to_csv(tmp_path / "a.csv", index=False)
    parts = read_parts(indexed(tmp_path / "a.csv"), 7)
    assert parts.npartitions == 7
    assert_same_rows(parts, pd.read_csv(tmp_path / "a.csv"))


@pytest.mark.parametrize("length", [3, 300_000])
def test_json_lines(client, tmp_path, length):
    table(length).to_json(tmp_path / "a.jsonl", orient="records", lines=True)
    parts = read_parts(indexed(tmp_path / "a.jsonl"), 7)
    assert_same_rows(parts, pd.read_json(tmp_path / "a.jsonl", lines=True))


def test_a_damaged_part_fails_the_job(client, tmp_path):
    table(500_000).to_csv(tmp_path / "a.csv", index=False)
    path = indexed(tmp_path / "a.csv")
    data = bytearray(path.read_bytes())
    data[len(data) * 2 // 3] ^= 1
    path.write_bytes(data)
    parts = read_parts(path, 4)
    with pytest.raises(OSError, match="corrupt"):
        parts.compute()


@pytest.mark.parametrize("last", ['{"a": 1.5}', '{"a": 1, "b": 2}'])
def test_a_late_surprise_is_not_dropped(client, tmp_path, last):
    (tmp_path / "a.jsonl").write_text('{"a": 1}\n' * 20_000 + last)
    with pytest.raises(ValueError, match="differs from the first lines"):
        read_parts(indexed(tmp_path / "a.jsonl"), 2).compute()


def test_types_can_be_given(client, tmp_path):
    (tmp_path / "a.csv").write_text("a\n" + "1\n" * 20_000 + "1.5\n")
    assert (
        read_parts(indexed(tmp_path / "a.csv"), 2, {"a": "float64"}).a.sum().compute() == 20_001.5
    )


@pytest.mark.parametrize("has_scheduler", [True, False])
def test_the_command(client, tmp_path, has_scheduler):
    table(1234).to_csv(tmp_path / "a.csv", index=False)
    flags = ["--scheduler", client.scheduler.address] if has_scheduler else []
    script = Path(__file__).with_name("read_parts.py")
    output = subprocess.check_output([sys.executable, script, indexed(tmp_path / "a.csv"), *flags])
    assert output.splitlines()[1].split()[:2] == [b"count", b"1234.000000"]
