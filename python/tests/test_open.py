import bz2
import errno
import gzip
import io
import lzma
import os
import random
import subprocess
import tarfile
import zipfile
import zlib

import psutil
import pytest
import pyzstd

import rzcompress

DATA = b"".join(b"line %d\n" % number for number in range(2_000_000))
SHORT = DATA[:100_000]


@pytest.fixture(autouse=True)
def in_a_directory_and_without_leftovers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not [child for child in psutil.Process().children() if child.name() == "rzcompress"]


def put(name, data):
    with open(name, "wb") as file:
        file.write(data)
    return name


def get(name):
    with open(name, "rb") as file:
        return file.read()


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zlib, pyzstd])
def test_reads_paths_and_objects(module):
    packed = module.compress(SHORT)
    for source in (put("f", packed), io.BytesIO(packed)):
        with rzcompress.open(source) as file:
            assert file.readline() + file.read() == SHORT


@pytest.mark.parametrize(
    "name, decode",
    [
        ("f.gz", gzip.decompress),
        ("unknown", gzip.decompress),
        ("f.BGZ", gzip.decompress),
        ("f.bz2", bz2.decompress),
        ("f.zst", pyzstd.decompress),
        ("f.zz", zlib.decompress),
        ("f.zip", lambda data: zipfile.ZipFile(io.BytesIO(data)).read("-")),
        ("f.Z", lambda data: subprocess.check_output(["gzip", "-d"], input=data)),
    ],
)
def test_writes_by_the_suffix(name, decode):
    with rzcompress.open(name, "wb") as file:
        file.write(SHORT)
    assert decode(get(name)) == SHORT


def test_writes_text_to_an_object_by_a_method():
    target = io.BytesIO()
    with rzcompress.open(target, "wt", encoding="latin-1", method="bzip2", level=1) as file:
        file.write("Zoë\n")
    assert target.getvalue().startswith(b"BZh1")
    with rzcompress.open(io.BytesIO(target.getvalue()), "rt", encoding="latin-1") as file:
        assert list(file) == ["Zoë\n"]


def test_appends_only_where_others_can_read_that():
    for mode in ("x", "a"):
        with rzcompress.open("f.gz", mode) as file:
            file.write(mode.encode())
    assert gzip.decompress(get("f.gz")) == b"xa"
    with pytest.raises(FileExistsError):
        rzcompress.open("f.gz", "x")
    with pytest.raises(OSError, match="appended"):
        rzcompress.open("f.Z", "a")


@pytest.mark.parametrize(
    "name, choice", [("f.xz", {}), ("f", {"method": "x"}), ("f", {"level": 99})]
)
def test_a_wrong_choice_empties_no_file(name, choice):
    with pytest.raises(OSError, match="rzcompress: "):
        rzcompress.open(put(name, b"old"), "w", **choice)
    assert get(name) == b"old"


@pytest.mark.parametrize("name", ["-", "--help", "a\nb.gz", b"\xff.gz"])
def test_any_name_is_a_name(name):
    with rzcompress.open(name, "w") as file:
        file.write(b"data")
    with rzcompress.open(name) as file:
        assert (file.seek(-2, os.SEEK_END), file.read()) == (2, b"ta")


@pytest.mark.parametrize("flags", ["-o f.gz", "--index -o f.gz", "--index -o f.zst"])
def test_seeks(flags):
    subprocess.run(["rzcompress", "-1", put("plain", DATA), *flags.split()], check=True)
    rng = random.Random(1)
    with rzcompress.open(flags.split()[-1]) as file:
        for offset in [*rng.sample(range(len(DATA)), 9), len(DATA) + 5, 0]:
            file.seek(offset)
            assert file.read(99) == DATA[offset : offset + 99]
        assert file.seek(0, os.SEEK_END) == len(DATA)


def test_a_seek_uses_the_index():
    subprocess.run(["rzcompress", "--index", put("plain", DATA), "-o", "f.zst"], check=True)
    packed = bytearray(get("f.zst"))
    packed[len(packed) // 3] ^= 0xFF
    with rzcompress.open(put("f.zst", packed)) as file:
        file.seek(-9, os.SEEK_END)
        assert file.read() == DATA[-9:]


def test_tarfile_works_on_top():
    with rzcompress.open("a.tzst", "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.add(put("f", SHORT))
    with rzcompress.open("a.tzst") as file, tarfile.open(fileobj=file, mode="r:") as archive:
        assert archive.extractfile("f").read() == SHORT


@pytest.mark.parametrize("spoil", [lambda data: data[:-9], lambda data: data + b"junk"])
def test_damage_is_never_a_clean_end(spoil):
    packed = spoil(gzip.compress(SHORT))
    for source in (put("f.gz", packed), io.BytesIO(packed)):
        with rzcompress.open(source) as file:
            for _ in range(2):
                with pytest.raises(OSError, match="rzcompress: "):
                    file.read()


def test_a_source_that_fails_between_streams_is_no_clean_end():
    pieces = [gzip.compress(SHORT)]

    class Failing:
        def read(self, size):
            if not pieces:
                raise TimeoutError
            return pieces.pop()

    with pytest.raises(TimeoutError), rzcompress.open(Failing()) as file:
        file.read()


def test_a_missing_file_is_not_guessed_at():
    put("f.gz", gzip.compress(SHORT))
    with pytest.raises(FileNotFoundError, match="rzcompress: .*f: No such file"):
        rzcompress.open("f")


@pytest.mark.parametrize("data", [b"x", DATA], ids=["short", "long"])
def test_a_full_disk_is_reported(data):
    with open("/dev/full", "wb", buffering=0) as device:
        for target in ("/dev/full", device):
            with pytest.raises(OSError) as caught, rzcompress.open(target, "w") as file:
                file.write(data)
            assert caught.value.errno == errno.ENOSPC


def test_closing_early_ends_the_command():
    packed = gzip.compress(DATA, 1)
    for source in (put("f.gz", packed), io.BytesIO(packed)):
        with rzcompress.open(source) as file:
            assert file.read(4) == b"line"
    assert rzcompress.open("f.gz").read(4) == b"line"


def test_seek_tables_are_shared_with_pyzstd():
    subprocess.run(["rzcompress", "--index", put("plain", DATA), "-o", "ours.zst"], check=True)
    with pyzstd.SeekableZstdFile("ours.zst") as file:
        assert file.seek(0, os.SEEK_END) == len(DATA)
        file.seek(13_000_000)
        assert file.read() == DATA[13_000_000:]
    with pyzstd.SeekableZstdFile("theirs.zst", "w", max_frame_content_size=1 << 20) as file:
        file.write(DATA)
    packed = bytearray(get("theirs.zst"))
    packed[1000] ^= 0xFF
    tail = subprocess.check_output(["rzcompress", "--range=-9", put("theirs.zst", packed)])
    assert tail == DATA[-9:]
