"""MD5, by which biblatex tells names and initials apart. Nothing here is for security."""

from hashlib import md5


def digest(data: bytes) -> str:
    return md5(data, usedforsecurity=False).hexdigest()
