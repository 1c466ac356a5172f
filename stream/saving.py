"""Replacing output files in one step."""

# Paths are logged as they were spelled, and pathlib would respell them.

import errno
import os
import signal
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from biberstream.stream.diagnostics import BiberstreamError

STANDARD_OUTPUT = "-"
_BUFFER_BYTES = 256 * 1024
# These names stand for an open descriptor, even when it leads to a regular file.
_DESCRIPTOR_PREFIXES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def write_atomically(
    path: str | os.PathLike[str], chunks: Iterable[bytes], *, durable: bool = False
) -> None:
    """Write a file so that, whatever happens, it is either the old one or the whole new one.

    A link is followed, and an existing file keeps its mode. Devices and pipes cannot be
    replaced, so they are written to directly; `-` is standard output.

    A `durable` file outlasts a power cut too. That takes a wait for the disk, which only a file
    that cannot be made again is worth.
    """
    name = os.fspath(path)
    # With the content ready first, the temporary file is brief, and so is the wait of a signal.
    content = list(chunks)
    try:
        if name == STANDARD_OUTPUT:
            _write_standard_output(content)
        elif _is_replaceable(name):
            with _stop_signals_deferred():
                _replace(os.path.realpath(name), content, durable=durable)
        else:
            with open(name, "ab") as device:
                device.writelines(content)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BiberstreamError("cannot-write", f"Cannot write '{name}': {reason}") from error


def _write_standard_output(content: list[bytes]) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.writelines(content)
    sys.stdout.buffer.flush()


def _is_replaceable(path: str) -> bool:
    if path.startswith(_DESCRIPTOR_PREFIXES):
        return False
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return True


@contextmanager
def _stop_signals_deferred() -> Iterator[None]:
    """A process that is told to stop would otherwise leave its temporary file behind."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM, signal.SIGHUP))
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _replace(target: str, content: list[bytes], *, durable: bool) -> None:
    mode = _mode_to_keep(target)
    temporary = os.path.join(os.path.dirname(target), f".biberstream-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb", buffering=_BUFFER_BYTES) as file:
            if mode is not None:
                with suppress(OSError):  # Some file systems have no modes.
                    os.chmod(temporary, mode)
            file.writelines(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _mode_to_keep(target: str) -> int | None:
    try:
        mode = os.stat(target).st_mode
    except FileNotFoundError:
        return None
    # A rename would get round the protection that the user gave the file.
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    return stat.S_IMODE(mode)
