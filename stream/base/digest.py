"""MD5, by which biblatex tells names and initials apart. Nothing here is for security."""


def digest(data: bytes) -> str:
    import hashlib  # It loads OpenSSL, which most tools can do without.

    return hashlib.md5(data, usedforsecurity=False).hexdigest()
