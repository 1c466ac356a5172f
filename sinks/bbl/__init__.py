"""The `.bbl`: the file that biblatex typesets."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from biberstream.sinks.bbl.entries import EntryWriter
from biberstream.sinks.shared.listing import NEEDS, is_shown, sections_for_biblatex, sections_of
from biberstream.stream.base.progress import track
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.section import DataList
from biberstream.stream.settings import Settings
from biberstream.stream.settings.dialect import NEWEST
from biberstream.stream.stage import Builtin, Run
from biberstream.stream.text.encoding import Encoder
from biberstream.stream.text.tex import UNREADABLE_IN_KEY

_SPELLINGS = attrgetter("letter_macro", "accented_i", "symbol_macro")
# biblatex checks the first lines, and the rest stops a document that has dropped the package.
_HEAD = r"""% $ biblatex auxiliary file $
{signature}
% biblatex reads the lines above. biberstream wrote this file, and
% writes it again on every run: edits are lost, and deleting it is safe.
%
\begingroup
\makeatletter
\@ifundefined{ver@biblatex.sty}
  {\@latex@error
     {Missing 'biblatex' package}
     {The bibliography requires the 'biblatex' package.}
      \aftergroup\endinput}
  {}
\endgroup

"""


def render(lists: Sequence[DataList], run: Run) -> Iterator[bytes]:
    encoder = encoder_of(lists, run)
    pieces = _pieces(lists, encoder, run.settings)
    # Another encoding may start with a byte-order mark, which a file must have only once.
    return map(encoder.to_bytes, pieces if encoder.codec == "utf-8" else ["".join(pieces)])


def _pieces(lists: Sequence[DataList], encoder: Encoder, settings: Settings) -> Iterator[str]:
    dialect, writer, spell = settings.dialect, EntryWriter(settings), encoder.spell
    if _SPELLINGS(dialect) != _SPELLINGS(NEWEST):
        from biberstream.sinks.bbl.older import Respeller

        spell = Respeller(encoder, settings).spell
    is_debugging = settings.options.sortdebug

    def items(data_list: DataList) -> Iterator[str]:
        shown = [item for item in data_list.items if is_shown(item.entry, settings)]
        keys = {entry.key for entry in data_list.entries if entry.is_listed}
        for item in track(shown, "Writing", settings.options.progress):
            key = item.entry.key
            if is_debugging:
                yield f"    % sorting key for '{key}':\n    % {','.join(item.sort_values)}\n"
            yield spell(writer.write(item.fixed or item, data_list, keys), key)

    yield _HEAD.replace("{signature}", dialect.bbl_signature.format(version=dialect.bbl_version))
    if preambles := [text for section in sections_of(lists) for text in section.preambles]:
        yield "\\preamble{%\n" + spell("%\n".join(preambles), None) + "%\n}\n\n"
    if opening := dialect.list_opening:
        command = opening.partition("{")[0].partition("[")[0].removeprefix("\\")
        for section, of_section in sections_for_biblatex(lists, settings):
            yield f"\n\\refsection{{{section.number}}}\n"
            for data_list in of_section:
                yield f"  {opening.format_map(data_list.plan._asdict())}\n"
                yield from items(data_list)
                yield f"  \\end{command}\n"
            for alias, key in sorted(section.aliases.items()):
                if not UNREADABLE_IN_KEY.search(alias):
                    yield f"  \\keyalias{{{alias}}}{{{key}}}\n"
            yield from (f"  \\missing{{{key}}}\n" for key in sorted(section.missing))
            yield "\\endrefsection\n"
    else:
        from biberstream.sinks.bbl.older import sections_with_lossort

        yield from sections_with_lossort(lists, items)
    yield "\\endinput\n\n"


FORMAT = OutputFormat("bbl", ".bbl", render, (*NEEDS, Builtin.FIX_TEXT), for_tool_mode=False)
