import io
import json
import subprocess

import pandas as pd
import pytest
from distributed import Client

from rzcompress.dask import read_csv, read_json

COUNT = 60_000


@pytest.fixture(scope="module", autouse=True)
def cluster():
    with Client(n_workers=2, threads_per_worker=1, processes=True, dashboard_address=None):
        yield


@pytest.fixture
def packed(tmp_path):
    def pack(data, name="t.gz", flags=("--index",)):
        subprocess.run(["rzcompress", *flags, "-o", tmp_path / name], input=data, check=True)
        return tmp_path / name

    return pack


def table(count=COUNT, sep=",", end="\n", last=None):
    notes = ["Zoë", f'"a{sep}{end}""b"""', "", "007"]
    rows = [["id", "price", "day", "note"]]
    rows += [
        [f"{n}", f"{n}.5", f"{28 - n * 27 // count:02}/01/2020", notes[n % 4]] for n in range(count)
    ]
    return "".join(sep.join(row) + end for row in rows + ([last] if last else []))


def assert_like_pandas(frame, wanted):
    got = frame.compute()
    if wanted.index.name is None:
        got = got.reset_index(drop=True)
    pd.testing.assert_frame_equal(got, wanted, check_categorical=False)
    assert [str(dtype) for dtype in frame.dtypes] == [str(dtype) for dtype in wanted.dtypes]


@pytest.mark.filterwarnings("ignore:Parsing dates")
@pytest.mark.parametrize("count", [0, 3, COUNT])
@pytest.mark.parametrize(
    "save, options",
    [
        (lambda count: table(count).encode("utf-8-sig"), {}),
        (
            lambda count: table(count, ";", "\r\n").encode("latin-1"),
            {"sep": ";", "encoding": "latin-1"},
        ),
        (
            lambda count: ("\n\n" + table(count, end="\n\n") + ",,,\n").encode(),
            {"dtype": {"id": "Int64"}},
        ),
        (
            lambda count: ("title\n" + table(count).rstrip()).encode(),
            {"skiprows": 1, "index_col": "id"},
        ),
        (lambda count: table(count).encode(), {"parse_dates": ["day"], "usecols": ["day", "note"]}),
        (lambda count: table(count).encode(), {"header": None, "dtype": str}),
    ],
)
def test_tables_as_people_save_them(packed, count, save, options):
    data = save(count)
    frame = read_csv(packed(data), 5, **options)
    assert frame.npartitions == 5
    assert_like_pandas(frame, pd.read_csv(io.BytesIO(data), **options))


@pytest.mark.parametrize("name", ["t.gz", "t.bgz", "t.zst"])
def test_every_kind_of_index(packed, name, recwarn):
    data = table(400_000).encode()
    assert_like_pandas(read_csv(packed(data, name), 4), pd.read_csv(io.BytesIO(data)))
    assert not [warning for warning in recwarn if "index" in str(warning.message)]


def test_a_file_without_an_index_gets_a_warning(packed):
    with pytest.warns(UserWarning, match="has no index"):
        assert len(read_csv(packed(table().encode(), flags=()), 3)) == COUNT


@pytest.mark.parametrize("late, dtype", [("", "float64"), ("1.5", "float64"), ("x7", str)])
def test_a_type_that_changes_late_fails_unless_it_is_stated(packed, late, dtype):
    data = table(last=[late, "1", "", ""]).encode()
    path = packed(data)
    with pytest.raises(ValueError, match="turns 'id' from int64"):
        read_csv(path, 4).compute()
    options = {"dtype": {"id": dtype}}
    assert_like_pandas(read_csv(path, 4, **options), pd.read_csv(io.BytesIO(data), **options))


@pytest.mark.filterwarnings("ignore::pandas.errors.DtypeWarning")
def test_text_that_looks_like_numbers_for_long_stays_text(packed):
    data = b"code,n\nA1,0\n" + b"007,1\n" * 900_000
    assert set(read_csv(packed(data), 2).code.compute()) == {"A1", "007"}


def test_a_late_category_is_kept(packed):
    data, options = table(last=["1", "1", "", "new"]).encode(), {"dtype": {"note": "category"}}
    got = read_csv(packed(data), 4, **options).compute()
    assert list(got.note.astype(object).fillna("")) == list(
        pd.read_csv(io.BytesIO(data)).note.fillna("")
    )


@pytest.mark.parametrize("options", [{"nrows": 5}, {"skiprows": [9]}, {"encoding": "utf-16"}])
def test_options_that_need_the_whole_file_are_refused(packed, options):
    with pytest.raises(ValueError, match="cannot be read in parts"):
        read_csv(packed(table().encode()), 2, **options)


def test_stray_quotes_never_give_wrong_rows(packed):
    text = "id,note\n" + '1,5" disk\n' + '2,"a\nb\nc\nd\ne\nf\ng\nh"\n' * COUNT + '3,8" disk\n'
    with pytest.raises(pd.errors.ParserError):
        read_csv(packed(text.encode()), 4).compute()


def test_damage_fails_the_job(packed):
    path = packed(table(400_000).encode(), "t.zst")
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 0xFF
    path.write_bytes(data)
    with pytest.raises(OSError, match="rzcompress: "):
        read_csv(path, 4).compute()


def json_lines(last):
    rows = [{"id": n, "ok": n % 2 == 0, "tags": ["é"], "size": n / 2} for n in range(COUNT)]
    return "".join(json.dumps(row) + "\n" for row in [*rows, last]).encode()


def test_json_lines_under_any_name(packed):
    data = json_lines({"id": 1, "ok": True})
    assert_like_pandas(read_json(packed(data), 3), pd.read_json(io.BytesIO(data), lines=True))


@pytest.mark.parametrize(
    "last", [{"id": 1}, {"id": 1.5, "ok": True}, {"id": 1, "ok": True, "new": 1}]
)
def test_a_late_surprise_in_json_fails_the_job(packed, last):
    with pytest.raises(ValueError, match="part 3 of 3"):
        read_json(packed(json_lines(last)), 3).compute()
