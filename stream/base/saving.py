"""Writing files: an output, which can be made again, and a user's own file, which cannot."""

# Paths are logged as they were spelled, and pathlib would respell them.

import errno
import os
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from io import FileIO
from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location

STANDARD_OUTPUT = "-"
_BUFFER_BYTES = 256 * 1024
# These names refer to an open descriptor, even when it leads to a regular file.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
# What Windows answers while an editor, a viewer or a virus scanner has the file open.
_IN_USE = (5, 32, 33)
STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


def write_atomically(path: str | os.PathLike[str], chunks: Iterable[bytes]) -> None:
    """Write a file so that, whatever happens, it is either the old one or the whole new one.

    A link is followed, and an existing file keeps its mode. Devices and pipes cannot be
    replaced, so they are written to directly; `-` is standard output.
    """
    name = os.fspath(path)
    # With the content ready first, the temporary file is brief, and so is the wait of a signal.
    content = list(chunks)
    with _failing_clearly(name):
        if name == STANDARD_OUTPUT:
            sys.stdout.flush()
            sys.stdout.buffer.writelines(content)
            sys.stdout.buffer.flush()
        elif name.startswith(_DESCRIPTORS) or (os.path.exists(name) and not os.path.isfile(name)):
            with open(name, "ab") as device:
                device.writelines(content)
        else:
            _replace_output(os.path.realpath(name), content)


class Replacement(NamedTuple):
    path: str
    old: bytes
    new: bytes


def replace_in_order(steps: Sequence[Replacement]) -> None:
    """Change the content of a user's files, and nothing else about them. The caller has the lock.

    All versions are on the disk before any file changes, so a failed step can be undone without
    more room. The changes outlast a power cut. That takes a wait, which no output is worth.
    """
    with _stop_signals_deferred(), ExitStack() as cleanup:
        for folder in {os.path.dirname(os.path.realpath(step.path)) for step in steps}:
            _remove_leftovers(folder)
        versions = [_write_versions(step, cleanup, with_old=len(steps) > 1) for step in steps]
        for count, (old, new) in enumerate(versions):
            try:
                _switch(old, new)
            except BiberstreamError as error:
                try:
                    # Stop at a failure: the files are then as they were after some step.
                    for earlier, later in reversed(versions[:count]):
                        _switch(later, earlier)
                except BiberstreamError:
                    message = f"{error}. Other files are changed already, but no entry is lost"
                    raise BiberstreamError(error.diagnostic.rule, message) from error
                raise


class _Version(NamedTuple):
    """A content of the file at `path`, and the temporary file that holds it."""

    path: str
    data: bytes
    copy: str
    can_be_renamed: bool


def _write_versions(step: Replacement, cleanup: ExitStack, *, with_old: bool) -> list[_Version]:
    """Return the old version and the new one."""
    target = os.path.realpath(step.path)

    def write(copy: str, data: bytes) -> bool:
        with open(copy, "xb", buffering=0, opener=partial(os.open, mode=0o600)) as file:
            _fill(file, data)
        return _make_alike(copy, target)

    with _failing_clearly(step.path):
        _check_writable(target)
        old, new = (_temporary_beside(target, "save", cleanup) for _ in range(2))
        is_alike = write(new, step.new)
        if with_old or not is_alike:
            is_alike &= write(old, step.old)
    return [_Version(step.path, *each, is_alike) for each in ((step.old, old), (step.new, new))]


def _switch(old: _Version, new: _Version) -> None:
    path, target = old.path, os.path.realpath(old.path)

    def attempt() -> None:
        with open(target, "rb") as file:
            if file.read(len(old.data) + 1) != old.data:
                message = f"'{path}' is left as it is: it was changed meanwhile; run this again"
                raise BiberstreamError("changed-meanwhile", message, Location(path))
        if new.can_be_renamed:
            os.replace(new.copy, target)
        else:
            _overwrite(target, old, new)

    with _failing_clearly(path):
        _retry_while_in_use(attempt)
    # The next step must not reach the disk before this one. Windows cannot open a folder.
    with suppress(OSError), ExitStack() as closing:
        closing.callback(os.close, folder := os.open(os.path.dirname(target), os.O_RDONLY))
        os.fsync(folder)


def _remove_leftovers(folder: str) -> None:
    """Remove the temporary files of killed runs. No living run has any without the lock."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(".biberstream-") and name.endswith(".save"):
                os.unlink(os.path.join(folder, name))


@contextmanager
def _failing_clearly(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        if _is_in_use(error):
            reason = f"{reason.rstrip('.')}; if another program has it open, close it there"
        raise BiberstreamError("cannot-write", f"Cannot write '{name}': {reason}") from error


@contextmanager
def catching_stop_signals(handler: Callable[[int, object], object]) -> Iterator[None]:
    """A signal that the caller ignores, as nohup does, stays ignored."""
    previous = {}
    try:
        with suppress(ValueError):  # Only the main thread has handlers.
            for number in STOP_SIGNALS:
                if signal.getsignal(number) not in (None, signal.SIG_IGN):
                    previous[number] = signal.signal(number, handler)
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


@contextmanager
def _stop_signals_deferred() -> Iterator[None]:
    """A process that is told to stop would otherwise leave its temporary file behind."""
    later = ExitStack()
    with later, catching_stop_signals(lambda each, _: later.callback(signal.raise_signal, each)):
        yield


def _replace_output(target: str, content: list[bytes]) -> None:
    mode = None
    with suppress(FileNotFoundError):
        mode = stat.S_IMODE(_check_writable(target).st_mode)
    with _stop_signals_deferred(), ExitStack() as cleanup:
        temporary = _temporary_beside(target, "tmp", cleanup)
        with open(temporary, "xb", buffering=_BUFFER_BYTES) as file:
            if mode is not None:
                with suppress(OSError):  # Some file systems have no modes.
                    os.chmod(temporary, mode)
            file.writelines(content)
        _retry_while_in_use(partial(os.replace, temporary, target))


def _check_writable(target: str) -> os.stat_result:
    """A rename would get round the protection that the user gave the file."""
    status = os.stat(target)
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    return status


def _temporary_beside(target: str, extension: str, cleanup: ExitStack) -> str:
    name = f".biberstream-{os.urandom(8).hex()}.{extension}"
    cleanup.callback(_discard, temporary := os.path.join(os.path.dirname(target), name))
    return temporary


def _discard(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def _retry_while_in_use(attempt: Callable[[], None]) -> None:
    for pause in _PAUSES:
        try:
            return attempt()
        except OSError as error:
            if not _is_in_use(error):
                raise
        time.sleep(pause)
    return attempt()


def _is_in_use(error: Exception) -> bool:
    return getattr(error, "winerror", None) in _IN_USE


def _fill(file: FileIO, data: bytes) -> None:
    # If the run is killed before the file is cut, only spaces follow the new content.
    rest = memoryview(data.ljust(file.seek(0, os.SEEK_END)))
    file.seek(0)
    while rest:
        rest = rest[file.write(rest) :]
    file.truncate(len(data))
    os.fsync(file.fileno())


def _make_alike(twin: str, target: str) -> bool:
    """Copy the owner, mode and attributes to a new file. Return whether it can replace the old."""
    status = os.stat(target)
    if status.st_nlink > 1:
        return False
    if sys.platform != "linux":
        # On Windows a file takes its permissions from its folder. Elsewhere Python cannot read
        # extended attributes, such as Finder's tags.
        return sys.platform == "win32"

    def attributes_of(path: str) -> dict[str, bytes]:
        try:
            return {name: os.getxattr(path, name) for name in os.listxattr(path)}
        except OSError as error:
            if error.errno != errno.ENOTSUP:
                raise
            return {}

    with suppress(OSError):
        os.chown(twin, status.st_uid, status.st_gid)
        attributes = attributes_of(target)
        for name, value in attributes.items() - attributes_of(twin).items():
            os.setxattr(twin, name, value)
        os.chmod(twin, stat.S_IMODE(status.st_mode))
        # The folder may have handed down an access list that the old file does not have.
        return attributes_of(twin) == attributes
    return False


def _overwrite(target: str, old: _Version, new: _Version) -> None:
    """Write into the file itself. That is not one step, so a backup stands by until it is done."""
    folder, name = os.path.split(target)
    backup = os.path.join(folder, f"{name[:50]}.{os.urandom(4).hex()}.bak")
    with open(target, "r+b", buffering=0) as file:
        os.rename(old.copy, backup)
        try:
            _fill(file, new.data)
        except OSError as error:
            try:
                _fill(file, old.data)
            except OSError:
                reason = f"{error.strerror}; what it held is in '{backup}'"
                raise OSError(error.errno, reason) from error
            os.unlink(backup)
            raise
    with suppress(OSError):
        os.rename(backup, old.copy)
