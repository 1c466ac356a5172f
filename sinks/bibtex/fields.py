"""Write the typed values of an entry as the text of BibTeX fields."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from biberstream.sinks.shared.dates import DateJoiner
from biberstream.sinks.shared.layout import BibField
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.values import Value
from biberstream.stream.model.values.annotations import Annotation
from biberstream.stream.model.values.name_parts import find_initials
from biberstream.stream.model.values.names import Name, NameList, NamePart, ScopedOptions, untie
from biberstream.stream.model.values.ranges import Range, parse_range
from biberstream.stream.settings import Settings
from biberstream.stream.settings.model import FieldSpec
from biberstream.stream.settings.name_reader import NameReader
from biberstream.stream.settings.style import spell_option
from biberstream.stream.text import tex
from biberstream.stream.text.tex import graphemes, is_one_group, mask_groups

_FOR_BIBER = frozenset(
    """entryset ids options presort relatedoptions sortkey sortname sortshorthand sorttitle
    xdata""".split()  # noqa: SIM905
)
"""Fields that the model hides from the `.bbl` because they are for biber. A database needs them."""

_FIELD_NAME = re.compile(r"""(?!@)[^\s"#%'(),={}]+""")
_PLAIN_NAME = re.compile(r"[^\W\d_][-\w']*+, [-\w.]++(?: [-\w.]++)*+")


class BibtexFields:
    """Writes an entry's fields as text that is read back as the same values."""

    def __init__(self, settings: Settings, report: Reporter) -> None:
        self._options = options = settings.options
        self._report = report
        self._specs = settings.model.fields
        hidden = {spec.name for spec in self._specs.values() if spec.hidden}
        self._hidden = hidden - _FOR_BIBER - set(settings.model.fields_of("date"))
        self._option_specs = settings.style.scopes["ENTRY"]
        self._yes = "1" if settings.control_path else "true"
        """How biber spells a switch that a shorthand turns on."""
        self._dates = DateJoiner(settings)
        self._division = settings.dialect.division_field
        self._names = _BibtexNames(settings, self._reference)
        self._reference_start = (options.xdatamarker + options.xnamesep).lower()

    def write(self, entry: Entry, *, with_unknown: bool = False) -> list[BibField]:
        values = dict(entry.fields)
        for prefix, date, text, parts in self._dates.dates_of(entry):
            legacy = date.start if self._options.output_legacy_dates and not prefix else None
            if not legacy or legacy.day or date.is_range or date.is_qualified:
                # biber writes a season twice: in the date, and by name.
                for name in parts:
                    if not name.endswith(self._division):
                        values.pop(name, None)
                values[prefix + "date"] = text
        if entry.type != "set":
            values.pop("entryset", None)  # In a member it only points back at the set.
        fields = [
            BibField(name, "", text)
            for name, value in values.items()
            if name not in self._hidden and (text := self._text(name, value, entry))
        ]
        fields += self._annotations(entry) if entry.annotations else ()
        for name, text in entry.extra.items() if with_unknown and entry.dropped else ():
            if _FIELD_NAME.fullmatch(name):
                fields.append(BibField(name, "", text))
            else:
                message = f"BibTeX has no way to name the field '{name}' of entry '{entry.key}'"
                self._report.warn("dropped-field", message, entry.locate(name), entry.key)
        return [self._balanced(f, entry) if "{" in f.text or "}" in f.text else f for f in fields]

    def _text(self, name: str, value: Value, entry: Entry) -> str:
        spec = self._specs.get(name) or FieldSpec(name, name, False, "literal")
        if isinstance(value, str):
            if not entry.raw_tex and spec.datatype == "literal":
                value = tex.escape_bare_specials(value)
            return (self._options.xnamesep in value and self._reference(value)) or value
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

    def _annotations(self, entry: Entry) -> Iterator[BibField]:
        groups = defaultdict(list)
        for note in sorted(entry.annotations, key=Annotation.place):
            target = f"{note.item or ''}:{note.part}" if note.part else note.item or ""
            text = f'"{note.value}"' if note.literal else note.value
            groups[note.field, note.name].append(f"{target}={text}")
        options = self._options
        for (field, name), notes in groups.items():
            suffix = options.output_annotation_marker + options.output_named_annotation_marker
            yield BibField(field, suffix + name, ";".join(notes))

    def _balanced(self, field: BibField, entry: Entry) -> BibField:
        spec = self._specs.get(field.name)
        text = tex.balance(field.text, verbatim=bool(spec and spec.datatype in ("verbatim", "uri")))
        if text == field.text:
            return field
        message = (
            f"Field '{field.name}' of entry '{entry.key}' has a brace without a partner, "
            "which BibTeX cannot hold - writing it in another form"
        )
        self._report.warn("lone-brace", message, entry.locate(field.name), entry.key)
        return field._replace(text=text)


class _BibtexNames:
    def __init__(self, settings: Settings, respell_reference: Callable[[str], str | None]) -> None:
        self._options = options = settings.options
        self._respell_reference = respell_reference
        self._no_initial = settings.omissions.in_initials
        self._equals = options.output_xnamesep
        self._separator = f" {options.output_namesep} "
        as_written = options.replace(
            namesep=options.output_namesep,
            xnamesep=options.output_xnamesep,
            others_string="others",
            noxname=False,
            fixinits=False,
        )
        self._reader = NameReader(settings._replace(options=as_written))
        self._name = cache(self._spell)
        self._is_usual = cache(self._is_usual_part)
        self._trusts_plain = self._equals == "=" and not settings.dialect.initials_as_in_bibtex

    def write(self, names: NameList) -> str:
        items = [*self._settings(names.options), *map(self._name, names)]
        return self._separator.join([*items, "others"] if names.more else items)

    def _spell(self, name: Name) -> str:
        if name.xdata:
            return self._respell_reference(name.xdata) or name.xdata
        is_extended = self._options.output_xname or name.options or name.identity
        if not is_extended and self._is_plain(name, text := str(name)):
            return text
        name = name._replace(parts=tuple(map(self._with_braces, name.parts)))
        read_back = () if is_extended else self._reader.read(str(name))[0]
        if list(map(_parts_of, read_back)) == [_parts_of(name)]:
            return str(name)
        pairs = [pair for part in sorted(name.parts) for pair in self._part(part)]
        pairs += self._settings(name.options)
        if name.identity:
            pairs.append(self._pair("id", name.identity))
        return ", ".join(pairs)

    def _is_plain(self, name: Name, text: str) -> bool:
        """Most names are like `Doe, Jo A.`, and can be read in only one way."""
        is_plain = _PLAIN_NAME.fullmatch(text) and self._separator.lower() not in f"{text} ".lower()
        return bool(is_plain) and self._trusts_plain and all(map(self._is_usual, name.parts))

    def _is_usual_part(self, part: NamePart) -> bool:
        is_usual = part.kind in ("family", "given") and "," not in part.text
        return is_usual and part.initials == self._initials(part.text)

    def _with_braces(self, part: NamePart) -> NamePart:
        """Restore the braces that the extended form loses. A single initial shows them."""
        if " " in part.text and part.initials == self._initials(part.text.replace(" ", "_")):
            return part._replace(braced=part.braced or part.initials != self._initials(part.text))
        return part

    def _initials(self, text: str) -> tuple[str, ...]:
        return find_initials(text, self._no_initial)

    def _part(self, part: NamePart) -> Iterator[str]:
        text = untie(part.text)
        would_split = self._separator.lower() in f" {mask_groups(text)} ".lower()
        # Asked for the extended form, biber leaves it to that to keep a family name together.
        keeps_braces = part.braced and not (self._options.output_xname and part.kind == "family")
        if would_split or keeps_braces or '"' in mask_groups(text):
            text = f"{{{text}}}"
        yield self._pair(part.kind, text)
        if not part.braced and part.initials not in ((), self._initials(part.text)):
            initials = (i if len(graphemes(i)) == 1 else f"{{{i}}}" for i in part.initials)
            yield self._pair(part.kind + "-i", "".join(initials))

    def _pair(self, key: str, value: str) -> str:
        pair = key + self._equals + value
        return f'"{pair}"' if "," in mask_groups(value) else pair

    def _settings(self, options: ScopedOptions) -> list[str]:
        return [spell_option(*option).replace("=", self._equals, 1) for option in options]


def _parts_of(name: Name) -> dict[str, tuple[str, tuple[str, ...]]]:
    return {part.kind: (untie(part.text), part.initials) for part in name.parts}
