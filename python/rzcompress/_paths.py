"""Questions about a compressed file that has a name."""

import os

from ._command import NAME, run

PathLike = str | bytes | os.PathLike[str] | os.PathLike[bytes]

GZIP_MAGIC = b"\x1f\x8b"
BGZF_FIELD = b"BC\x02\x00"
SEEK_TABLE_MAGIC = b"\xb1\xea\x92\x8f"


def absolute(path: PathLike) -> str:
    """A name that the command takes for no flag, from any directory. Links stay as they are."""
    name = os.fsdecode(path)
    return name if os.path.isabs(name) else os.path.join(os.getcwd(), name)


def named_error(error: OSError, path: PathLike) -> OSError:
    """An error of the system, in the words that the command has for it."""
    return OSError(error.errno, f"{NAME}: {os.fsdecode(path)}: {error.strerror}")


def status_of(path: str) -> os.stat_result:
    """Fails for a missing file, for which the command would try other suffixes."""
    try:
        return os.stat(path)
    except OSError as error:
        raise named_error(error, path) from None


def plain_size(path: str) -> int:
    """The size of the data. Without an index, that takes decoding all of it."""
    listing, _ = run("--list", path)
    return int(listing.splitlines()[-1].split()[1])


def seems_indexed(path: str) -> bool:
    """Whether the command can probably jump in the file. It checks an index before it uses one."""
    with open(path, "rb") as file:
        head = file.read(16)
        file.seek(max(file.seek(0, os.SEEK_END) - len(SEEK_TABLE_MAGIC), 0))
        if not head.startswith(GZIP_MAGIC):
            return file.read() == SEEK_TABLE_MAGIC
    beside = [f"{path}.gzi", f"{path.removesuffix('.gz')}.gzi"]
    return head[12:] == BGZF_FIELD or any(map(os.path.exists, beside))
