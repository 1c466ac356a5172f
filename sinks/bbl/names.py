"""Lists of names in the `.bbl`."""

import re
from functools import cache

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.section import Disambiguation, NameView
from biberstream.stream.model.values.names import Name, NamePart, ScopedOptions
from biberstream.stream.settings.style import Style, spell_option
from biberstream.stream.text.characters import HYPHENS

_SPACE = lazy_pattern(r"(?<!\\\S)\s+")
_TIE = lazy_pattern(r"(?<!\\)~")
_INDENT = " " * 11


class NameWriter:
    def __init__(self, style: Style) -> None:
        self._style = style
        self._written: dict[tuple[int, int, str], str] = {}
        """By the identity of a name and of its disambiguation, which the lists keep alive."""
        self._write_part = cache(_write_part)

    def write(
        self, field: str, view: NameView, *, is_label: bool, unique_names: bool, unique_lists: bool
    ) -> str:
        head = options = ""
        if view.names.more:
            head = f"      \\true{{more{field}}}\n" + "      \\true{morelabelname}\n" * is_label
        if is_label and (view.unique_count or view.names.options):
            count = [f"ul={view.unique_count}"] if view.unique_count and unique_lists else []
            options = ",".join(count + self._options("NAMELIST", view.names.options))
        names = []
        for index, name in enumerate(view.names.names):
            hashed = view.hashes[index] if view.hashes else ""
            unique = view.unique[index] if unique_names else None
            key = (id(name), id(unique), hashed)
            written = self._written.get(key)
            if written is None:
                written = self._written[key] = self._write_name(name, unique, hashed)
            names.append(written)
        head += f"      \\name{{{field}}}{{{len(names)}}}{{{options}}}{{%\n"
        return f"{head}{''.join(names)}      }}\n"

    def _write_name(self, name: Name, unique: Disambiguation | None, hashed: str) -> str:
        options = [f"un={unique.level}", f"uniquepart={unique.part}"] if unique else []
        options += self._options("NAME", name.options) if name.options else []
        options += [f"hash={hashed}"] if hashed else []
        lines = []
        for part in name.parts:
            lines.append(self._write_part(part))
            if unique and part.kind not in unique.base:
                lines.append(f"{_INDENT}{part.kind}un={dict(unique.levels).get(part.kind, 0)}")
        body = ",\n".join(lines)
        return f"        {{{{{','.join(options)}}}{{%\n{body}}}}}%\n"

    def _options(self, scope: str, options: ScopedOptions) -> list[str]:
        specs = self._style.scopes[scope]
        return [spell_option(name, value) for name, value in options if specs[name].written]


def _write_part(part: NamePart) -> str:
    return (
        f"{_INDENT}{part.kind}={{{spell_words(part)}}},\n"
        f"{_INDENT}{part.kind}i={{{spell_initials(part)}}}"
    )


def spell_words(part: NamePart) -> str:
    """Tell biblatex what kind of gap lies between the words."""
    text = part.text
    if part.braced:
        return f"{{{text}}}"
    if text.isalpha():
        return text
    if "\\" in text or "  " in text or not text.isprintable():
        text = _TIE.sub(r"\\bibnamedelima ", _SPACE.sub(r"\\bibnamedelimb ", text))
    else:
        text = text.replace(" ", r"\bibnamedelimb ").replace("~", r"\bibnamedelima ")
    for gap in (r".\bibnamedelima", r".\bibnamedelimb"):
        text = text.replace(gap, r".\bibnamedelimi")
    return text


def spell_initials(part: NamePart) -> str:
    text = r"\bibinitperiod\bibinitdelim ".join(part.initials) + r"\bibinitperiod"
    if text.isascii():
        return text.replace("-", r"\bibinithyphendelim ")
    return re.sub(f"[{HYPHENS}]", r"\\bibinithyphendelim ", text)
