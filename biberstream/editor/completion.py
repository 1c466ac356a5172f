"""Completion of types, fields, macros, keys in links, and the journals and names of the library."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from lsprotocol import types as lsp

from biberstream.editor.context import DocumentContext
from biberstream.editor.cursor import Word, WordKind, word_at
from biberstream.editor.navigation import summary
from biberstream.stream.bib.reader import read_block
from biberstream.stream.bib.syntax import Block, fold
from biberstream.stream.loop import until_cancelled
from biberstream.stream.model.values.dates import MONTH_MACROS
from biberstream.stream.settings import Settings
from biberstream.stream.settings.constraints import Mandatory
from biberstream.stream.text.folding import squeezed
from biberstream.stream.text.tex import drop_markup, mask_groups, split_outside_braces
from biberstream.tools.check.places import text_of

_MOST_CHOICES = 500
"""Of keys, journals or names. The editor asks again as more is typed."""
_JOURNAL_FIELDS = ("journal", "journaltitle")
_AND = re.compile(r"\s(?i:and)\s")
_COMMANDS = ("string", "preamble", "comment")

_Choices = Iterable[tuple[str, str | None]]
"""Each name with the detail to show beside it."""


def completions(context: DocumentContext, params: lsp.CompletionParams) -> lsp.CompletionList:
    document, offset = context.document, context.document.offset(params.position)
    word = word_at(document, offset)
    if word and word.kind is WordKind.TEXT:
        word = _typed_value(context, word, offset)
    if word is None:
        return lsp.CompletionList(is_incomplete=False, items=[])
    is_new_field = word.kind is WordKind.FIELD and not _has_value(word, document.text)
    takes_snippets = context.capability("text_document.completion.completion_item.snippet_support")
    is_snippet = is_new_field and takes_snippets
    ending = " = {$1}," if is_snippet else " = " if is_new_field else ""
    replaced = document.range(word.start, word.end)
    items = [
        lsp.CompletionItem(
            name,
            kind=word.kind.value,
            detail=detail,
            # An editor would not see that `Mül` is the start of `M{\"u}ller`.
            filter_text=word.text if word.kind is WordKind.TEXT else None,
            sort_text=f"{rank:06}",
            insert_text_format=lsp.InsertTextFormat.Snippet if is_snippet else None,
            text_edit=lsp.TextEdit(replaced, name + ending),
        )
        for rank, (name, detail) in enumerate(_choices(context, word, offset))
    ]
    is_filtered = word.kind in (WordKind.LINK, WordKind.TEXT)
    return lsp.CompletionList(is_incomplete=is_filtered, items=items)


def _has_value(name: Word, text: str) -> bool:
    return text[name.end :].lstrip(" \t").startswith("=")


def _choices(context: DocumentContext, word: Word, offset: int) -> _Choices:
    match word.kind:
        case WordKind.TYPE:
            return ((name, None) for name in (*sorted(context.settings.model.types), *_COMMANDS))
        case WordKind.FIELD if word.block and word.block.type not in _COMMANDS:
            return _fields(context.settings, _without(word, word.block, context.document.text))
        case WordKind.MACRO:
            return _macros(context, word)
        case WordKind.LINK:
            typed = context.document.text[word.start : offset]
            return islice(_keys(context, word, typed.lower()), _MOST_CHOICES)
        case WordKind.TEXT:
            return dict.fromkeys(islice(_values(context, word), _MOST_CHOICES)).items()
    return ()


def _without(word: Word, block: Block, text: str) -> Block:
    """Read a block again without the half-typed name, at which the parser has stopped."""
    name = "_" if _has_value(word, text) else ""
    rest = text[block.start : word.start] + name + text[word.end : block.end]
    return read_block(rest, 0, len(rest))


def _fields(settings: Settings, block: Block) -> _Choices:
    """Yield the fields that the entry lacks, with the mandatory ones first."""
    model = settings.model
    type = block.type if block.type in model.types else _aliases(settings, "type").get(block.type)
    aliases = _aliases(settings, "field")
    present = {*block.named, *(aliases[name] for name in block.named if name in aliases)}
    mandatory = {
        name
        for constraint in model.constraints_for(type or "")
        if isinstance(constraint, Mandatory) and present.isdisjoint(constraint.fields)
        for name in constraint.fields
    }
    allowed = model.fields_for(type or "") or model.fields.keys()
    for name in sorted(allowed - present, key=lambda name: (name not in mandatory, name)):
        spec = model.fields.get(name)
        # The other parts of a date are made from it, and cannot be written.
        if spec and (spec.datatype != "datepart" or name in ("year", "month")):
            holds = f"{spec.datatype} list" if spec.is_list else spec.datatype
            yield name, f"{holds}, mandatory" if name in mandatory else holds


def _aliases(settings: Settings, kind: str) -> dict[str, str]:
    """Return the types or the fields that source maps rename, such as `journal`."""
    steps = (step.settings for source_map in settings.maps for step in source_map.steps)
    source, target = f"{kind}_source", f"{kind}_target"
    return {fold(s[source]): fold(s[target]) for s in steps if source in s and target in s}


def _macros(context: DocumentContext, word: Word) -> _Choices:
    document = context.document
    defined = [name for each in context.nearest_first(document) for name in each.macros]
    names = [*MONTH_MACROS, *defined] if word.field == "month" else [*defined, *MONTH_MACROS]
    for name in dict.fromkeys(names):
        if definition := context.macro(name, document, word.start):
            yield definition.field.name, text_of(definition.field)
        elif name in MONTH_MACROS:
            yield name, None


def _keys(context: DocumentContext, word: Word, typed: str) -> _Choices:
    seen = {word.block.key if word.block else None}
    for document in context.nearest_first(context.document):
        for entry in until_cancelled(context.library(document).entries):
            fits = (entry.block.type == "xdata") == (word.field == "xdata")
            if fits and entry.key not in seen and typed in entry.key.lower():
                seen.add(entry.key)
                yield entry.key, summary(entry.block)


def _typed_value(context: DocumentContext, word: Word, offset: int) -> Word | None:
    """Return the journal or the one name up to the cursor, or None in any other text."""
    typed = context.document.text[word.text_start : offset]
    if word.field in context.settings.model.name_fields:
        typed = split_outside_braces(typed, _AND)[-1]
    elif word.field not in _JOURNAL_FIELDS:
        return None
    typed = typed.lstrip()
    if "\n" in typed or typed.count("{") != typed.count("}"):
        return None  # A completion replaces text on one line only, and must keep braces paired.
    return word._replace(start=offset - len(typed), end=offset, text=typed)


def _values(context: DocumentContext, word: Word) -> Iterator[str]:
    """Return the journals or names that contain what was typed, as written, most frequent first."""
    is_journal = word.field in _JOURNAL_FIELDS
    fields = {*(_JOURNAL_FIELDS if is_journal else context.settings.model.name_fields)}
    counts: Counter[str] = Counter()
    for document in context.nearest_first(context.document):
        library = context.library(document)
        for entry in until_cancelled(e for e in library.entries if e.block is not word.block):
            for name in filter(fields.__contains__, entry.block.named):
                text = library.macros.expand(entry.block.operands(name), entry.macro_version).text
                counts.update([text] if is_journal else split_outside_braces(text, _AND))
    typed = squeezed(drop_markup(word.text))
    values = (" ".join(text.split()) for text, _ in until_cancelled(counts.most_common()))
    fitting = (v for v in values if v not in ("", "others") and typed in squeezed(drop_markup(v)))
    if context.document.text[word.text_start - 1] == '"':
        fitting = (v for v in fitting if '"' not in mask_groups(v))  # It would end the value.
    return fitting
