"""Turn typed values back into the text that gives them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from biberstream.sinks.bibtex.braces import balance
from biberstream.sinks.bibtex.dates import DateWriter
from biberstream.sinks.bibtex.names import NameWriter
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.names import NameList
from biberstream.stream.model.values.ranges import Range, parse_range
from biberstream.stream.model.values.value import Value
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.text.tex.text import escape_bare_specials, is_one_group, mask_groups

_STEERING = frozenset(
    """entryset ids options presort relatedoptions sortkey sortname sortshorthand sorttitle
    xdata""".split()  # noqa: SIM905
)
"""Fields that the model hides from the `.bbl` because they are for biber. A database needs them."""


class Field(NamedTuple):
    name: str
    suffix: str
    """For an annotation, what follows the name, such as `+an:default`."""
    text: str


class SpelledField(Field):
    """Its text is BibTeX already, with delimiters and macros."""


class FieldWriter:
    def __init__(self, settings: Settings, report: Reporter) -> None:
        self._options = options = settings.options
        self._report = report
        self._specs = settings.model.fields
        self._option_specs = settings.style.scopes["ENTRY"]
        self._yes = "1" if settings.control_path else "true"
        """How biber spells a switch that a shorthand turns on."""
        self._dates = DateWriter(settings)
        self._names = NameWriter(settings, self._reference)
        self._reference_start = (options.xdatamarker + options.xnamesep).lower()

    def write(self, entry: Entry) -> list[Field]:
        fields = []
        for name, value in self._dates.with_whole_dates(entry).items():
            spec = self._specs.get(name) or FieldSpec(name, name, False, "literal")
            if _is_written(spec, entry) and (text := self._text(spec, value, entry)):
                fields.append(Field(name, "", text))
        fields += self._annotations(entry)
        return [self._balanced(f, entry) if "{" in f.text or "}" in f.text else f for f in fields]

    def _text(self, spec: FieldSpec, value: Value, entry: Entry) -> str:
        if isinstance(value, str):
            if not entry.raw_tex and spec.datatype == "literal":
                value = escape_bare_specials(value)
            return self._reference(value) or value
        if isinstance(value, NameList):
            return self._names.write(value)
        if spec.name == "options":
            return ",".join(self._entry_options(map(str, value)))
        if spec.is_list:
            items = (self._reference(item) or self._item(item, spec) for item in map(str, value))
            return f" {self._options.output_listsep} ".join(items)
        return ",".join(self._range(v) if isinstance(v, Range) else str(v) for v in value)

    def _item(self, text: str, spec: FieldSpec) -> str:
        """Put braces around an item that reading would split, or strip of its own."""
        divides = f" {self._options.output_listsep} ".lower() in f" {mask_groups(text)} ".lower()
        return f"{{{text}}}" if spec.datatype != "uri" and (divides or is_one_group(text)) else text

    def _range(self, pages: Range) -> str:
        if pages.end is None:
            return self._reference(pages.start) or pages.start
        if parse_range(str(pages)) == pages:
            return str(pages)
        return "--".join(end and f"{{{end}}}" for end in pages if end is not None)

    def _reference(self, text: str) -> str | None:
        """Respell a reference to an XDATA field with the markers for output."""
        options, start = self._options, self._reference_start
        if text[: len(start)].lower() != start:
            return None
        target = text[len(start) :].replace(options.xdatasep, options.output_xdatasep)
        return options.output_xdatamarker + options.output_xnamesep + target

    def _entry_options(self, settings: Iterable[str]) -> Iterator[str]:
        """Spell out shorthands such as `maxnames`. What only the style knows stays as it is."""
        values: dict[str, str] = {}
        for setting in settings:
            name, _, text = map(str.strip, setting.partition("="))
            spec = self._option_specs.get(name)
            if spec is None or (spec.stands_for and text.lower() in ("0", "false")):
                yield setting
                continue
            for target in spec.stands_for or (name,):
                target, _, fixed = target.partition("=")
                values[target] = self._yes if fixed == "true" else fixed or text or "1"
        yield from (f"{name}={value}" for name, value in values.items())

    def _annotations(self, entry: Entry) -> Iterator[Field]:
        groups = defaultdict(list)
        for note in sorted(entry.annotations, key=Annotation.place):
            groups[note.field, note.name].append(_spell_annotation(note))
        options = self._options
        for (field, name), notes in groups.items():
            suffix = options.output_annotation_marker + options.output_named_annotation_marker
            yield Field(field, suffix + name, ";".join(notes))

    def _balanced(self, field: Field, entry: Entry) -> Field:
        spec = self._specs.get(field.name)
        text = balance(field.text, verbatim=bool(spec and spec.datatype in ("verbatim", "uri")))
        if text == field.text:
            return field
        message = (
            f"Field '{field.name}' of entry '{entry.key}' has a brace without a partner, "
            "which BibTeX cannot hold - writing it in another form"
        )
        self._report.warn("lone-brace", message, entry.locate(field.name), entry.key)
        return field._replace(text=text)


def _is_written(spec: FieldSpec, entry: Entry) -> bool:
    if spec.name == "entryset":
        # In a member it only points back at the set.
        return entry.type == "set"
    return not spec.hidden or spec.datatype == "date" or spec.name in _STEERING


def _spell_annotation(note: Annotation) -> str:
    target = f"{note.item or ''}:{note.part}" if note.part else note.item or ""
    return f'{target}="{note.value}"' if note.literal else f"{target}={note.value}"
