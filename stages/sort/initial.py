"""`sortinit`: the letter under which an entry is filed."""

from collections.abc import Sequence

from biberstream.stream.text.characters import without_punctuation
from biberstream.stream.text.tex.text import drop_markup, graphemes


def find_initial(sort_values: Sequence[str], presort: str) -> str | None:
    """Give the first letter or digit of what an entry is sorted by, apart from its presort."""
    if len(sort_values) < 2 and not any(sort_values):
        return None
    if len(sort_values) > 1 and sort_values[0] == presort:
        sort_values = sort_values[1:]
    if sort_values[-1] == "0" and not any(sort_values[:-1]):
        # The literal that ends the standard templates files nothing under a letter.
        return ""
    for value in filter(None, sort_values):
        if value[0].isalnum() and value[:2].isascii():
            return value[0]
        if letters := without_punctuation(drop_markup(value)).lstrip():
            return graphemes(letters[:32])[0]
    return ""
