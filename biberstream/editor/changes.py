"""The edits that an editor is offered: fixes, ignore comments, a layout, merges and new keys."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from lsprotocol import types as lsp

from biberstream.editor.context import DocumentContext
from biberstream.editor.cursor import KeyAtCursor, key_at
from biberstream.editor.diagnostics import SOURCE, PlacedFinding
from biberstream.editor.document import TextDocument
from biberstream.library.entries import Library
from biberstream.library.keys import rename_keys
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.bib.rescan import change_between
from biberstream.stream.model.sources import TextEdit
from biberstream.stream.text.tex import compose
from biberstream.tools.format import formatted
from biberstream.tools.format.formatter import guard
from biberstream.tools.format.journal import Journal
from biberstream.tools.format.repairs import repaired, respelled

_FIX_ALL = f"{lsp.CodeActionKind.SourceFixAll.value}.{SOURCE}"
_QUICK_FIX = lsp.CodeActionKind.QuickFix.value
ACTION_OPTIONS = lsp.CodeActionOptions([_QUICK_FIX, _FIX_ALL], resolve_provider=True)


def code_actions(
    findings: list[PlacedFinding], context: DocumentContext, params: lsp.CodeActionParams
) -> list[lsp.CodeAction]:
    """One with no edit yet has as `data` the document's URI, followed for a merge by two keys."""
    document, only = context.document, params.context.only
    start, end = document.offset(params.range.start), document.offset(params.range.end)
    here = [placed for placed in findings if placed.start <= end and start <= placed.end]
    fixable = here if _is_among(_QUICK_FIX, only) else []
    actions = [action for placed in fixable for action in _quick_fixes(placed, context)]
    # Editors ask whenever the cursor moves, and to edit a whole file takes a while.
    is_lazy = "edit" in context.capability("text_document.code_action.resolve_support.properties")
    is_offered = only or any(placed.fix for placed in (findings if is_lazy else here))
    if is_offered and _is_among(_FIX_ALL, only):
        actions.append(lsp.CodeAction("Fix all that is certain", _FIX_ALL, data=[document.uri]))
    if is_lazy:
        return actions
    for action in (action for action in actions if not action.edit):
        with suppress(BiberstreamError):  # One that is refused must not hide the others.
            add_edit(context, action)
    return [action for action in actions if action.edit]


def _is_among(kind: str, wanted: Sequence[str] | None) -> bool:
    """A kind such as `source` includes `source.fixAll`. An empty list means all kinds."""
    names = [getattr(each, "value", each) for each in wanted or ()]
    return not names or any(f"{kind}.".startswith(f"{name}.") for name in names)


def _quick_fixes(placed: PlacedFinding, context: DocumentContext) -> Iterator[lsp.CodeAction]:
    document, finding = context.document, placed.finding
    action = partial(lsp.CodeAction, kind=_QUICK_FIX, diagnostics=[placed.shown_in(document)])
    if (other := finding.duplicate_of) and context.library(document).find(other):
        title = f"Merge '{finding.key}' into '{other}', and format the file"
        yield action(title, data=[document.uri, finding.key, other])
    if placed.fix:
        edit = _edit(context, {document: placed.fix})
        yield action(f"Fix: {finding.problem}", edit=edit, is_preferred=True)
    if finding.at and finding.at.column and (comment := _ignore_comment(placed, document)):
        yield action(f"Ignore {finding.rule} here", edit=_edit(context, {document: [comment]}))


def _ignore_comment(placed: PlacedFinding, document: TextDocument) -> TextEdit | None:
    comment = f"% biberstream: ignore {placed.finding.rule}\n"
    block = document.file.block_at(placed.start)
    start = block.start if block else placed.start
    line_start = document.file.line_start(start)
    before = document.text[line_start:start].strip()
    if not before or (before.startswith("%") and not block):
        return TextEdit(line_start, line_start, comment)
    return TextEdit(start, start, f"\n{comment}") if block else None


def add_edit(context: DocumentContext, action: lsp.CodeAction) -> lsp.CodeAction:
    """Work out a merge, or the edits of `--format --repair` without its changes of layout."""
    old, settings = context.document.file, context.settings
    if merge := "=".join((action.data or ())[1:]):
        new = formatted(
            old, settings._replace(options=settings.options.replace(merge_key=(merge,)))
        )
    else:
        settings = settings._replace(options=settings.options.replace(repair=True))
        (new,) = respelled([repaired(old, settings, Reporter())], settings, Reporter())
        guard([old], [new], Journal(), settings)
    action.edit = _edit(context, {context.document: _edits_between(old, new)})
    return action


def layout(context: DocumentContext, _: object) -> list[lsp.TextEdit]:
    file = context.document.file
    return context.document.edits(_edits_between(file, formatted(file, context.settings)))


def _edits_between(old: BibFile, new: BibFile) -> list[TextEdit]:
    texts = (file.data.decode(errors="replace") for file in (old, new))
    return [] if old.data == new.data else [change_between(*texts)]


def prepare_rename(
    context: DocumentContext, params: lsp.PrepareRenameParams
) -> lsp.PrepareRenamePlaceholder:
    target, start, end = _key_to_rename(context, params.position)
    return lsp.PrepareRenamePlaceholder(context.document.range(start, end), target.entry.key)


def _key_to_rename(context: DocumentContext, position: lsp.Position) -> KeyAtCursor:
    if named := key_at(context, context.document.offset(position)):
        return named
    message = "Only a key can be renamed: put the cursor on one, or on a link to one"
    raise BiberstreamError("cannot-edit", message)


def rename(context: DocumentContext, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    """Return the edits of `--rename-key`, in the files whose links would lead to this entry."""
    target, new_key = _key_to_rename(context, params.position).target, params.new_name
    key = target.entry.key
    documents = {
        document.file: document
        for document in context.documents
        if (found := context.entry(key, document)) and found.document is target.document
    }
    library = Library(list(documents), context.settings)
    keep_old = "ids" not in context.settings.options.drop
    edits = rename_keys(library, {key: new_key}, keep_old=keep_old)
    journal = Journal(keys={key: compose(new_key)})
    guard(library.files, library.edited(edits).files, journal, context.settings)
    return _edit(context, {documents[file]: changes for file, changes in edits.items()})


def _edit(
    context: DocumentContext, edits: dict[TextDocument, Sequence[TextEdit]]
) -> lsp.WorkspaceEdit:
    """With versions, an editor can refuse edits that were made for an older text."""
    if not context.capability("workspace.workspace_edit.document_changes"):
        return lsp.WorkspaceEdit({each.uri: each.edits(edits[each]) for each in edits})
    versioned = lsp.OptionalVersionedTextDocumentIdentifier
    changes = [lsp.TextDocumentEdit(versioned(d.uri, d.version), d.edits(edits[d])) for d in edits]
    return lsp.WorkspaceEdit(document_changes=changes)
