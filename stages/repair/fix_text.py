"""The stage that fixes, for the `.bbl` alone, text that is certain to stop LaTeX.

Every document's run has it, so it looks at an entry with a few patterns, and loads the rules only
for one that is suspect.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING
from unicodedata import combining

from biberstream.stages.repair.fields import MATH_ONLY, PRINTED, pieces_of
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.section import DataList
from biberstream.stream.stage import Builtin, Kind, Run, Stage, item_stage
from biberstream.stream.text.characters import CONTROLS
from biberstream.stream.text.tex import decompose, is_balanced, pdftex

if TYPE_CHECKING:
    from biberstream.stages.repair.fatal import TextFixer

_NOT_TEX = ("verbatim", "uri", "entrykey", "option", "code")
_WHEN_READ = lazy_pattern(rf"[%#{CONTROLS}](?<![^\\]\\[%#])")
# `re` skips quickly to the places worth trying only if a pattern opens with one set.
_WHEN_PRINTED = lazy_pattern(
    rf"[&_^$\\](?:(?<=[&_^$])(?<![^\\]\\.)|(?<=\\)(?:{MATH_ONLY})(?![A-Za-z]))"
)
_CODE = lazy_pattern(r"\\url\{[^{}]*+\}|\\[^A-Za-z]|\$[^$\n]*+\$")
_CLUSTER = lazy_pattern(pdftex.CLUSTER)
_HARMLESS = b"\n" + bytes(range(32, 127)).translate(None, b"%#&_^$\\")


def fix_text() -> Stage:
    """Set `ListItem.fixed` and warn. It comes last, so that no order, label or hash changes."""
    stage = item_stage("fix_text", Kind.LISTS, Kind.LISTS, lambda run: _Screen(run).step)
    return stage.as_builtin(Builtin.FIX_TEXT, needs=[Builtin.GATHER], follows=[Builtin.NUMBER])


def _signs_in(text: str) -> str:
    """Return the characters that may be at fault. This is far quicker than a search."""
    return text.encode("utf-8", "replace").translate(None, _HARMLESS).decode()


def _has_bare_sign(text: str, signs: str, by_field: dict[str, str]) -> bool:
    if ("\\{" in text or "\\}" in text) and not all(map(is_balanced, text.split("\n"))):
        return True
    if signs.strip("&_^$\\") and _WHEN_READ.search(f"\n{text}"):
        return True
    if not _WHEN_PRINTED.search(f"\n{text}"):
        return False
    printed = "".join([f"\n{each}" for field, each in by_field.items() if field in PRINTED])
    return bool(_WHEN_PRINTED.search(_CODE.sub("", printed)))


class _Screen:
    def __init__(self, run: Run) -> None:
        self._run = run
        specs = run.settings.model.fields.values()
        self._tex_fields = {s.name for s in specs if not s.hidden and s.datatype not in _NOT_TEX}

    def step(self, data_list: DataList) -> DataList:
        if suspects := [item for item in data_list.items if self._is_suspect(item.entry)]:
            entries = {entry.key: entry for entry in data_list.entries}
            for item in suspects:
                item.fixed = self._fixer.fixed(item, entries)
        return data_list

    def _is_suspect(self, entry: Entry) -> bool:
        # Each text gets a line, lest a `$` pair with that of another.
        texts = {
            field: value if isinstance(value, str) else "\n".join(pieces_of(value))
            for field, value in entry.fields.items()
            if field in self._tex_fields
        }
        text = "\n".join(texts.values())
        if not (signs := _signs_in(text)):
            return False
        if min(signs).isascii() and _has_bare_sign(text, signs, texts):
            return True
        if signs.isascii():
            return False
        clusters = _CLUSTER.findall(text) if any(map(combining, signs)) else signs
        return any(self._may_lack(c) for c in clusters if not c.isascii())

    @cached_property
    def _may_lack(self) -> Callable[[str], bool]:
        """The test for a character with its accents that the document's engine may not print."""
        path = self._run.settings.control_path
        declared = pdftex.declared_characters(path)
        if declared is None:
            has_log = pdftex.log_of(path)
            return cache(lambda cluster: not has_log and len(decompose(cluster)) > 2)
        known = () if declared is pdftex.ANY_CHARACTER else declared
        return cache(
            lambda text: not all(pdftex.is_printable(c) or c in known for c in _signs_in(text))
        )

    @cached_property
    def _fixer(self) -> "TextFixer":
        from biberstream.stages.repair.fatal import TextFixer

        return TextFixer(self._run, self._tex_fields)
