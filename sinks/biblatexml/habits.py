"""The one habit of biber's that biblatexml can follow and still be read back whole."""

from biberstream.sinks.shared.losses import SHORT_YEARS, Losses
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.short_years import shorten_years
from biberstream.stream.text.xml_writer import Tag


def with_short_years(tag: Tag, entry: Entry, losses: Losses) -> Tag:
    """Take the leading zeros from the years in the element of an entry."""

    def shorten(part: Tag, field: str) -> Tag:
        if not isinstance(part.content, str):
            return part._replace(content=[shorten(end, field) for end in part.content])
        short = shorten_years(part.content)
        if short != part.content:
            losses.add(SHORT_YEARS, entry, field, part.content)
        return part._replace(content=short)

    assert not isinstance(tag.content, str)
    content = [
        shorten(child, f"{child.attributes['type'] or ''}date") if child.name == "date" else child
        for child in tag.content
    ]
    return tag._replace(content=content)
