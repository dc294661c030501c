"""Reads and writes compressed files, by running the rzcompress command that comes with it."""

from ._open import open

__all__ = ["open"]
