"""Finding input files where biber finds them, and replacing output files in one step."""

# Paths are logged as they were spelled, and pathlib would respell them.

import errno
import os
import signal
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from unicodedata import normalize

from biberstream.stream.diagnostics import BiberstreamError

STANDARD_OUTPUT = "-"
_KPSEWHICH_SECONDS = 60
_BUFFER_BYTES = 256 * 1024
# These names stand for an open descriptor, even when it leads to a regular file.
_DESCRIPTOR_PREFIXES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def kpsewhich(name: str) -> str | None:
    """Ask the TeX installation, if there is one, where a file is."""
    import subprocess

    try:
        reply = subprocess.run(
            ["kpsewhich", "--", name],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_KPSEWHICH_SECONDS,
            check=False,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return None
    found = os.fsdecode(reply.stdout).rstrip("\r\n")
    return _existing(found) if found else None


def find_file(
    name: str,
    *,
    input_directory: str | None = None,
    output_directory: str | None = None,
    beside: str | None = None,
) -> str | None:
    """Find an input file, and spell its path as biber's log does.

    The places, in order: the input directory (without one, the output directory), the working
    directory, the folder of the file `beside`, and TeX's search path.
    """
    if not name:
        return None
    for candidate in _candidates(name, input_directory or output_directory, beside):
        if found := _existing(candidate):
            return found
    return kpsewhich(name)


def spellings(name: str) -> list[str]:
    """A name and its twins: file systems disagree on whether accents are composed."""
    return list(dict.fromkeys((name, normalize("NFC", name), normalize("NFD", name))))


def _candidates(name: str, directory: str | None, beside: str | None) -> Iterator[str]:
    if os.path.isabs(name):
        yield name
    if directory:
        yield os.path.join(_tidy(directory) or ".", _tidy(name).lstrip("/"))
    yield name
    if beside and (folder := os.path.dirname(beside)):
        yield f"{folder}/{name}"


def _tidy(path: str) -> str:
    """Drop `.` and doubled slashes. Unlike `normpath`, keep `..`: it may follow a link."""
    root = "/" if path.startswith("/") else ""
    return root + "/".join(part for part in path.split("/") if part not in ("", "."))


def _existing(path: str) -> str | None:
    return next(filter(os.path.exists, spellings(path)), None)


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
