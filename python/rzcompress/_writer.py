"""Compresses what is written to it, as a raw stream."""

import contextlib
import io
import socket
import subprocess
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, BinaryIO

from ._command import NAME, Process

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

PIECE_SIZE = 1 << 20


class Writer(io.RawIOBase):
    """The compressed stream is whole once `close` has returned."""

    mode = "wb"
    _process: Process | None = None

    def __init__(self, flags: Sequence[str], target: int | BinaryIO) -> None:
        """`target` is a descriptor for the command to write to, or a file object."""
        self._offset = 0
        self._errors: list[BaseException] = []
        self._drainer: threading.Thread | None = None
        # Unlike a pipe, a socket can be ended while a forked process still has a copy of it.
        self._channel, theirs = socket.socketpair()
        with theirs:
            output = target if isinstance(target, int) else subprocess.PIPE
            self._process = Process(["--force", *flags], theirs.fileno(), output)
        if not isinstance(target, int):
            arguments = (self._process, target, self._errors)
            self._drainer = threading.Thread(target=_drain, args=arguments, daemon=True)
            self._drainer.start()

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._offset

    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            self._channel.sendall(data)
        except ConnectionError:
            self._finish()
            raise OSError(f"{NAME} has stopped reading") from None
        self._offset += memoryview(data).nbytes
        return memoryview(data).nbytes

    def close(self) -> None:
        if self.closed or not self._process:
            return
        super().close()
        with self._channel:
            if self._process.is_ours:
                with contextlib.suppress(OSError):
                    self._channel.shutdown(socket.SHUT_WR)
                self._finish()

    def _finish(self) -> None:
        assert self._process
        if self._drainer:
            self._drainer.join()
        if self._errors:
            raise self._errors[0]
        self._process.finish()


def _drain(process: Process, target: BinaryIO, errors: list[BaseException]) -> None:
    assert process.stdout
    with process.stdout as output:
        try:
            while piece := output.read(PIECE_SIZE):
                # A raw file may take only a part.
                while (count := target.write(piece)) is not None and count < len(piece):
                    piece = piece[count:]
        except BaseException as error:  # noqa: BLE001 - The caller's thread raises it.
            errors.append(error)
            process.kill()
