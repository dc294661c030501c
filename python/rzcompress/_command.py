"""Finds the command, runs it, and turns its failures into exceptions."""

import errno
import functools
import importlib.metadata
import os
import shutil
import subprocess
import threading
from collections.abc import Sequence
from typing import IO, Any

NAME = "rzcompress"
# A message that ends with the words for one of these errors gets its number too.
KNOWN_ERRORS = [errno.ENOENT, errno.EACCES, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO]

Stream = int | IO[Any]


@functools.cache
def program() -> str:
    """The command of this installation. It need not be on the PATH."""
    try:
        installed = importlib.metadata.files(NAME) or []
    except importlib.metadata.PackageNotFoundError:
        installed = []
    own = [str(file.locate()) for file in installed if file.name == NAME]
    # `pip install --target` moves the command to a place that its record does not name.
    moved = os.path.join(os.path.dirname(__file__), os.pardir, "bin", NAME)
    for candidate in [*own, moved, NAME]:
        if found := shutil.which(candidate):
            return os.path.abspath(found)
    raise FileNotFoundError(errno.ENOENT, f"the {NAME} command is not installed")


def failure(message: str) -> OSError:
    """The exception for a message of the command."""
    numbers = [number for number in KNOWN_ERRORS if message.endswith(os.strerror(number))]
    return OSError(numbers[0], message) if numbers else OSError(message)


class Process:
    """One run of the command."""

    def __init__(self, arguments: Sequence[str], stdin: Stream, stdout: Stream) -> None:
        self._popen = subprocess.Popen(
            [program(), *arguments], stdin=stdin, stdout=stdout, stderr=subprocess.PIPE, bufsize=0
        )
        self.stdout = self._popen.stdout
        self._parent = os.getpid()
        self._messages = b""
        # Many messages would fill the pipe, and stop the command.
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._popen.stderr
        with self._popen.stderr as stream:
            self._messages = stream.read()

    @property
    def is_ours(self) -> bool:
        """False in a forked copy of this program, which must leave the command alone."""
        return os.getpid() == self._parent

    def finish(self) -> str:
        """Waits for the end, and returns the messages. Any status but 0 raises an OSError."""
        status = self._popen.wait()
        self._listener.join()
        messages = self._messages.decode(errors="replace").strip()
        if status != 0:
            raise failure(messages or f"{NAME} ended with status {status}")
        return messages

    def kill(self) -> None:
        if self.is_ours:
            self._popen.kill()
            self._popen.wait()


def run(*arguments: str) -> tuple[bytes, str]:
    """The output and the messages of a run that succeeds."""
    process = Process(arguments, subprocess.DEVNULL, subprocess.PIPE)
    assert process.stdout
    try:
        with process.stdout as stream:
            return stream.read(), process.finish()
    finally:
        process.kill()
