r"""Characters as macros in the older way: `{\ss}`, where today it is `\ss{}`."""

import re

from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex.text import compose

_WITHOUT_ACCENT = re.compile("[^\x00-\x7f\u0300-\u036f](?![\u0300-\u036f])")
_NAMED = re.compile(r"(\\[a-zA-Z]+)\{\}")


def spell(text: str, key: str, encoder: Encoder) -> str:
    def in_braces(character: re.Match[str]) -> str:
        named = _NAMED.fullmatch(encoder.spell(character[0], key))
        return f"{{{named[1]}}}" if named else character[0]

    if encoder.safechars:
        text = _WITHOUT_ACCENT.sub(in_braces, compose(text))
    return encoder.spell(text, key)
