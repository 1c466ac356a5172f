"""The check digits of ISBNs, ISSNs and ISMNs, tested as biber does: other characters are ignored.

Every run needs this, so it is apart from `identifiers`, which only tools and exports load.
"""

from biberstream.stream.base.lazy import lazy_pattern

_NOT_OF_THE_NUMBER = lazy_pattern(r"[^0-9X]")
_NOT_OF_AN_ISMN = lazy_pattern(r"[^0-9XM]")
_SHAPE = lazy_pattern(r"[0-9]{9}[0-9X]|[0-9]{13}")


def isbn_digits(text: str) -> str | None:
    """Return the ten or thirteen characters of an ISBN, whatever else the text holds."""
    digits = _NOT_OF_THE_NUMBER.sub("", text.upper())
    return digits if _SHAPE.fullmatch(digits) else None


def is_valid_isbn(text: str) -> bool:
    # python-stdnum does this too, but importing it costs more than a small run's other work.
    digits = isbn_digits(text) or ""
    if digits.startswith(("978", "979")) and len(digits) == 13:
        return sum(map(int, digits + 2 * digits[1::2])) % 10 == 0
    return len(digits) == 10 and _passes_modulo_11(digits)


def is_valid_issn(text: str) -> bool:
    digits = _NOT_OF_THE_NUMBER.sub("", text.upper())
    return len(digits) == 8 and digits[:7].isdigit() and _passes_modulo_11(digits)


def _passes_modulo_11(digits: str) -> bool:
    return sum(n * "0123456789X".index(d) for n, d in enumerate(reversed(digits), 1)) % 11 == 0


def convert_isbn(text: str, *, length: int | None, hyphenate: bool) -> str:
    """Rewrite a valid ISBN. One that begins with 979 has no ten-digit form, and keeps its own."""
    from stdnum import isbn

    digits = isbn_digits(text) or text
    if length == 13:
        digits = isbn.to_isbn13(digits)
    elif length == 10 and not (len(digits) == 13 and digits.startswith("979")):
        digits = isbn.to_isbn10(digits)
    return str(isbn.format(digits) if hyphenate else digits)


def is_valid_ismn(text: str) -> bool:
    digits = _NOT_OF_AN_ISMN.sub("", text.upper()).replace("M", "9790", 1)
    return len(digits) == 13 and digits.startswith("9790") and is_valid_isbn(digits)
