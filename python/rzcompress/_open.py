"""`open`, which stands in for `gzip.open`."""

import builtins
import io
import os
from typing import IO, Any, BinaryIO, Literal, overload

from ._command import NAME, run
from ._paths import PathLike, absolute, named_error
from ._reader import ObjectReader, PathReader
from ._writer import Writer

BUFFER_SIZE = 256 << 10
DEFAULT_METHOD = "gzip"
# Letter case does not matter. A method of None stands for a format that is only read.
METHODS_BY_SUFFIX = {
    suffix: method
    for method, suffixes in [
        ("lzw", ".z .taz"),
        ("bgzf", ".bgz .bgzf .bam"),
        ("bzip2", ".bz2 .bz .tbz .tbz2"),
        ("zstd", ".zst .zstd .tzst"),
        ("zlib", ".zz"),
        ("zip", ".zip"),
        ("bwt", ".rzc"),
        (None, ".xz .txz .lzma .lz .tlz .lz4 .7z .br"),
    ]
    for suffix in suffixes.split()
}
# Other tools cannot read what is appended to a file of these methods.
UNJOINABLE = {"lzw", "compress", "zip", "zlib"}


class _BufferForText(io.BufferedReader):
    """A text file asks for each line whether it is closed. A plain attribute answers faster."""

    closed = False

    def close(self) -> None:
        super().close()
        self.closed = True


@overload
def open(
    file: PathLike | BinaryIO,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    compresslevel: int | None = None,
    *,
    method: str | None = None,
    level: int | None = None,
) -> BinaryIO: ...


@overload
def open(
    file: PathLike | BinaryIO,
    mode: Literal["rt", "wt", "xt", "at"],
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    method: str | None = None,
    level: int | None = None,
) -> io.TextIOWrapper: ...


@overload
def open(
    file: PathLike | BinaryIO,
    mode: str,
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    method: str | None = None,
    level: int | None = None,
) -> IO[Any]: ...


def open(
    file: PathLike | BinaryIO,
    mode: str = "rb",
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    method: str | None = None,
    level: int | None = None,
) -> IO[Any]:
    """Opens a compressed file, given by its path or as a binary file object.

    Reading detects the format, and a path can seek. Writing uses `method`, which is a name that
    `rzcompress --methods` lists. Without one it goes by the suffix, and else writes gzip.
    `compresslevel` is gzip's name for `level`. A failure raises an OSError with the command's
    message. A file object is not closed.
    """
    action, kind = mode[:1], mode[1:]
    if action not in ("r", "w", "x", "a") or kind not in ("", "b", "t"):
        raise ValueError(f"Invalid mode: {mode!r}")
    if kind != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")
    is_path = isinstance(file, str | bytes | os.PathLike)
    if not is_path and not hasattr(file, "read" if action == "r" else "write"):
        raise TypeError("file must be a path or a binary file object")

    binary: BinaryIO
    buffered = _BufferForText if kind == "t" else io.BufferedReader
    if action != "r":
        writer = _start_writer(file, action, method, compresslevel if level is None else level)
        binary = io.BufferedWriter(writer, BUFFER_SIZE)
    elif isinstance(file, str | bytes | os.PathLike):
        binary = buffered(PathReader(absolute(file)), BUFFER_SIZE)
    else:
        binary = buffered(ObjectReader(file), BUFFER_SIZE)
    if kind != "t":
        return binary
    return io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline)


def _start_writer(
    file: PathLike | BinaryIO, action: str, method: str | None, level: int | None
) -> Writer:
    name = file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", "")
    name = "" if isinstance(name, int | None) else os.fsdecode(name)
    chosen = method or METHODS_BY_SUFFIX.get(os.path.splitext(name)[1].lower(), DEFAULT_METHOD)
    if chosen is None:
        raise OSError(f"{NAME}: {name}: that format is not written; choose another, or a method")
    if action == "a" and chosen in UNJOINABLE:
        raise OSError(f"{NAME}: {name}: other tools could not read what is appended as {chosen}")
    flags = [f"--method={chosen}"] + ([] if level is None else [f"--level={level}"])
    if method or level is not None:
        # A trial on no data finds a wrong choice before an existing file is emptied.
        run(*flags)
    if not isinstance(file, str | bytes | os.PathLike):
        return Writer(flags, file)
    try:
        with builtins.open(file, f"{action}b") as target:
            return Writer(flags, target.fileno())
    except OSError as error:
        raise named_error(error, file) from None
