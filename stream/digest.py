"""MD5, by which biblatex tells names and initials apart. Nothing here is for security."""

try:
    # As the standard `random` does: hashlib would load all of OpenSSL.
    from _md5 import md5
except ImportError:
    from hashlib import md5


def digest(data: bytes) -> str:
    return str(md5(data, usedforsecurity=False).hexdigest())
