"""The last good copy of each remote source, kept in the user's cache folder.

An entry is one file, named by the hash of its key: a checksum line, a line of JSON, and the body.
The checksum covers the name too, so a damaged or misplaced entry counts as none.
The JSON has the copy's conditions, and its `charset` and `accept`.
"""

import json
import os
import stat
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from biberstream.stream.base.saving import write_atomically


class Copy(NamedTuple):
    """The content of a source, and the means to ask whether it is still current."""

    body: bytes
    conditions: dict[str, dict[str, str]]
    """Conditional request headers, under the fingerprint of the URL that they are good for."""
    charset: str | None = None
    """The one that the server named."""
    accept: str | None = None
    """The `Accept` header that was sent, if the server's reply depends on it."""


class Cache:
    def __init__(self, folder: str, *, is_off: bool) -> None:
        """The name of the `folder` ends in the version of its format."""
        self._folder = user_cache_path("biberstream", appauthor=False) / folder
        self._is_off = is_off

    def load(self, key: str) -> tuple[Copy | None, float]:
        """Return any copy, and the seconds since it was last known to be current."""
        path = self._folder / fingerprint(key)
        with suppress(OSError, ValueError):
            if not self._is_off:
                self._check_private()
                checksum, head, body = path.read_bytes().split(b"\n", 2)
                if checksum == _checksum(path, head, body):
                    notes = json.loads(head)
                    copy = Copy(body, notes, notes.pop("charset", None), notes.pop("accept", None))
                    return copy, max(0.0, time.time() - path.stat().st_mtime)
        return None, 0.0

    def store(self, key: str, copy: Copy, loaded: Copy | None = None) -> None:
        """Raises `OSError` or `BiberstreamError`."""
        path = self._folder / fingerprint(key)
        if copy == loaded:
            os.utime(path)
        elif not self._is_off:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._check_private()
            notes = {**copy.conditions, "charset": copy.charset, "accept": copy.accept}
            head = json.dumps(notes).encode()
            checksum = _checksum(path, head, copy.body)
            write_atomically(path, (checksum, b"\n", head, b"\n", copy.body))
            path.chmod(0o600)

    def _check_private(self) -> None:
        if os.name != "posix":
            return
        status = self._folder.stat()
        if status.st_uid != os.geteuid():
            raise PermissionError(f"'{self._folder}' belongs to another user")
        if stat.S_IMODE(status.st_mode) != 0o700:
            self._folder.chmod(0o700)


def _checksum(path: Path, head: bytes, body: bytes) -> bytes:
    digest = sha256(path.name.encode() + head)
    digest.update(body)
    return digest.hexdigest().encode()


def fingerprint(url: str) -> str:
    """Identify a URL without revealing it."""
    return sha256(url.encode(errors="surrogatepass")).hexdigest()
