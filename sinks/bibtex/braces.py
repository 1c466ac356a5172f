"""BibTeX counts every brace, even after a backslash. A lone one would swallow what follows."""

import re

_BRACE = re.compile(r"(?:\\)?[{}]")
_IN_TEXT = {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}
_IN_VERBATIM = {"{": "%7B", "}": "%7D"}


def balance(text: str, *, verbatim: bool) -> str:
    """Respell each brace that has no partner."""
    opened, lone = [], []
    for brace in _BRACE.finditer(text):
        if brace[0].endswith("{"):
            opened.append(brace.start())
        elif opened:
            opened.pop()
        else:
            lone.append(brace.start())
    places = {*lone, *opened}
    if not places:
        return text
    spelling = _IN_VERBATIM if verbatim else _IN_TEXT
    return _BRACE.sub(lambda b: spelling[b[0][-1]] if b.start() in places else b[0], text)
