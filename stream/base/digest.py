"""MD5, by which biblatex tells names and initials apart. Nothing here is for security."""

from collections.abc import Callable
from functools import cache
from typing import Any


def digest(data: bytes) -> str:
    result: str = _md5()(data, usedforsecurity=False).hexdigest()
    return result


@cache
def _md5() -> Callable[..., Any]:
    from hashlib import md5  # It loads OpenSSL, which most tools can do without.

    return md5
