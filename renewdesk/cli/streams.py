"""Standard output and standard error, which may be missing or closed early."""

import errno
import io
import os
import sys
from pathlib import Path
from typing import TextIO


def prepare_streams() -> None:
    """A windowed bundle has no streams, and a Windows code page cannot hold every character."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def print_line(text: str, stream: TextIO) -> None:
    """Prints a line. A reader such as `head` that stops early does not change the exit status."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the latter.
            raise
        # Python flushes the stream once more as it ends.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
