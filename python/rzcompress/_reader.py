"""The uncompressed data of a file, as a raw stream."""

import contextlib
import errno
import io
import os
import socket
import stat
import subprocess
import threading
from typing import TYPE_CHECKING, BinaryIO

from ._command import NAME, Process
from ._paths import plain_size, seems_indexed, status_of

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

PIECE_SIZE = 1 << 20
# Reading this many bytes takes about as long as a jump by the index.
SHORT_SKIP = 8 << 20


class Reader(io.RawIOBase):
    """Reads the output of the command. Once that has failed, every read fails."""

    mode = "rb"
    _process: Process | None = None
    _failure: BaseException | None = None
    # The offset of the next byte from the command.
    _offset = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._offset

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        assert self._process and isinstance(self._process.stdout, io.FileIO)
        count = self._process.stdout.readinto(buffer) or 0
        self._offset += count
        if count == 0 and memoryview(buffer).nbytes > 0:
            try:
                self._process.finish()
            except OSError as error:
                self._failure = self._failure or error
            if self._failure:
                raise self._failure
        return count

    def readall(self) -> bytes:
        whole, piece = io.BytesIO(), memoryview(bytearray(PIECE_SIZE))
        while count := self.readinto(piece):
            whole.write(piece[:count])
        return whole.getvalue()

    def close(self) -> None:
        self._stop()
        super().close()

    def _stop(self) -> None:
        if self._process and self._process.stdout:
            self._process.kill()
            self._process.stdout.close()


class PathReader(Reader):
    """Seeks by starting the command again at another offset."""

    def __init__(self, path: str) -> None:
        self.name = path
        self._status = status_of(path)
        if stat.S_ISDIR(self._status.st_mode):
            raise IsADirectoryError(errno.EISDIR, f"{NAME}: {path}: is a directory")
        self._size: int | None = None
        # A seek only sets this. The next read makes the command catch up.
        self._position = 0
        self._process = Process(["-dc", path], subprocess.DEVNULL, subprocess.PIPE)

    def seekable(self) -> bool:
        return stat.S_ISREG(self._status.st_mode)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence == os.SEEK_END:
            if self._size is None:
                self._require_same_file()
                self._size = plain_size(self.name)
            offset += self._size
        elif whence == os.SEEK_CUR:
            offset += self._position
        if offset < 0:
            raise OSError(errno.EINVAL, "negative seek position")
        self._position = offset
        return offset

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        if self._failure:
            raise self._failure
        distance = self._position - self._offset
        if distance < 0 or distance > SHORT_SKIP and seems_indexed(self.name):
            self._require_same_file()
            self._stop()
            arguments = [f"--range={self._position}", self.name]
            self._process = Process(arguments, subprocess.DEVNULL, subprocess.PIPE)
            self._offset = self._position
        while self._offset < self._position:
            if not super().readinto(bytearray(min(self._position - self._offset, PIECE_SIZE))):
                return 0
        count = super().readinto(buffer)
        self._position += count
        return count

    def _require_same_file(self) -> None:
        if not os.path.samestat(self._status, status_of(self.name)):
            raise OSError(f"{NAME}: {self.name}: was replaced while it was read")


class ObjectReader(Reader):
    """A thread feeds the command from a file object."""

    def __init__(self, source: BinaryIO) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = Process(["-dc"], theirs.fileno(), subprocess.PIPE)
        # The thread has no reference to the reader, so dropping that ends the command.
        self._errors: list[BaseException] = []
        threading.Thread(target=_feed, args=(source, ours, self._errors), daemon=True).start()

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        try:
            count = super().readinto(buffer)
        except OSError:
            if not self._errors:
                raise
            count = 0
        # If the source failed between two streams, the command has seen an ordinary end.
        if count == 0 and self._errors:
            raise self._errors[0]
        return count


def _feed(source: BinaryIO, channel: socket.socket, errors: list[BaseException]) -> None:
    # `read1` does not wait for a whole piece from a pipe.
    read = getattr(source, "read1", source.read)
    # If the command stops reading, its status tells why.
    with channel, contextlib.suppress(OSError):
        while True:
            try:
                piece = memoryview(read(PIECE_SIZE))
            except BaseException as error:  # noqa: BLE001 - The caller's thread raises it.
                errors.append(error)
                break
            if not piece:
                break
            channel.sendall(piece)
        channel.shutdown(socket.SHUT_WR)
