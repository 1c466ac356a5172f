"""ISBNs, which are always checked but converted only on request, and URIs, made safe for links."""

import re

from biberstream.stream.base.lazy import lazy_pattern

_NOT_OF_THE_NUMBER = lazy_pattern(r"[^0-9X]")
_SHAPE = lazy_pattern(r"[0-9]{9}[0-9X]|[0-9]{13}")

_SAFE = r"A-Za-z0-9;/?:@&=+$,\-_.!~*'()%#"
_ALL_SAFE = lazy_pattern(f"[{_SAFE}]*+")
_UNSAFE = lazy_pattern(f"[^{_SAFE}]+")
_UNSAFE_IN_HOST = lazy_pattern(rf"[^{_SAFE}\[\]]+")
_WRAPPED = lazy_pattern(r'<(?:URL:)?(.*)>|"(.*)"')
_AUTHORITY = lazy_pattern(r"([A-Za-z][A-Za-z0-9+.-]*://(?:[^/?#]*@)?)([^/?#]*)(.*)", re.DOTALL)


def isbn_digits(text: str) -> str | None:
    """Give the ten or thirteen characters of an ISBN, whatever else the text holds."""
    digits = _NOT_OF_THE_NUMBER.sub("", text.upper())
    return digits if _SHAPE.fullmatch(digits) else None


def is_valid_isbn(text: str) -> bool:
    # python-stdnum does this too, but importing it costs more than a small run's other work.
    digits = isbn_digits(text)
    if not digits:
        return False
    values = [10 if digit == "X" else int(digit) for digit in digits]
    if len(values) == 10:
        return sum(weight * value for weight, value in enumerate(values, 1)) % 11 == 0
    return digits.startswith(("978", "979")) and (sum(values) + 2 * sum(values[1::2])) % 10 == 0


def convert_isbn(text: str, *, length: int | None, hyphenate: bool) -> str:
    """Rewrite a valid ISBN. One that begins with 979 has no ten-digit form, and keeps its own."""
    from stdnum import isbn

    digits = isbn_digits(text) or text
    if length == 13:
        digits = isbn.to_isbn13(digits)
    elif length == 10 and not (len(digits) == 13 and digits.startswith("979")):
        digits = isbn.to_isbn10(digits)
    return str(isbn.format(digits) if hyphenate else digits)


def encode_uri(uri: str) -> str:
    if _ALL_SAFE.fullmatch(uri):
        return uri
    if wrapped := _WRAPPED.fullmatch(uri):
        uri = wrapped[1] or wrapped[2] or ""
    uri = uri.strip()
    if not (found := _AUTHORITY.fullmatch(uri)):
        unsafe = _UNSAFE_IN_HOST if uri.lower().startswith("mailto:") else _UNSAFE
        return unsafe.sub(_percent_encode, uri)
    start, host, rest = found.groups()
    if not host.isascii() and not start.lower().startswith("file:"):
        host = ".".join(map(_in_punycode, host.split(".")))
    return (
        _UNSAFE.sub(_percent_encode, start)
        + _UNSAFE_IN_HOST.sub(_percent_encode, host)
        + _UNSAFE.sub(_percent_encode, rest)
    )


def _percent_encode(unsafe: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in unsafe[0].encode(errors="replace"))


def _in_punycode(label: str) -> str:
    name, colon, port = label.partition(":")
    return (
        label if name.isascii() else f"xn--{name.lower().encode('punycode').decode()}{colon}{port}"
    )
