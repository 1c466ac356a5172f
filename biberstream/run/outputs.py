"""The end of a run: what an output holds, how it is written, and the schemas that go beside it."""

import io
import os
from collections.abc import Iterable, Sequence
from typing import IO, Any

from biberstream.run.targets import replaced_input
from biberstream.stages.parse import declared_format
from biberstream.stream.base.diagnostics import BiberstreamError
from biberstream.stream.base.saving import STANDARD_OUTPUT, write_atomically
from biberstream.stream.formats import OutputFormat, encoder_of
from biberstream.stream.model.section import DataList
from biberstream.stream.model.sources import SourceSpec
from biberstream.stream.settings import Settings
from biberstream.stream.settings.options import Options
from biberstream.stream.settings.schemas import Schema
from biberstream.stream.stage import Run, Stage
from biberstream.stream.text import xml

Target = str | os.PathLike[str] | IO[Any]


class Output:
    """A target and its format. It never changes, and can serve any number of runs."""

    replaces_source = False

    def __init__(self, target: Target, format: OutputFormat) -> None:
        if not isinstance(target, str | os.PathLike) and not hasattr(target, "write"):
            raise TypeError(f"An output goes to a path or an open file, not to {target!r}")
        self.target = target
        self.format = format
        self.path = os.fspath(target) if isinstance(target, str | os.PathLike) else ""

    def as_asked(self, options: Options) -> "Output":
        """Return the output in the variant of its format that the options ask for."""
        format = self.format.as_asked(options)
        return self if format is self.format else Output(self.target, format)

    def guarded(
        self, settings: Settings, others: Iterable[SourceSpec] = (), *, scripted: bool = True
    ) -> "Output":
        """Return the output for one run, whose sources must lose nothing."""
        if replaced_input(self.path, settings, *others):
            from biberstream.run.rewriting import OverSource

            return OverSource(self.path, self.format, scripted=scripted)
        return self

    def watching(self, stages: Sequence[Stage], settings: Settings) -> Sequence[Stage]:
        """Return the stages to run, with any observers that the output needs."""
        if not self.format.keeps_links or not settings.options.lossless:
            return stages
        from biberstream.run.preserving import Preserver

        return list(Preserver(settings).around(stages))

    def content(self, lists: Sequence[DataList], run: Run) -> Any:
        """Return text if the target is an open text file, and otherwise bytes."""
        buffer = io.BytesIO()  # Unlike `join`, this does not hold all pieces beside the whole.
        buffer.writelines(self.format.render(lists, run))
        content = buffer.getvalue()
        if isinstance(self.target, io.TextIOBase):
            return content.decode(encoder_of(lists, run).codec)
        return content

    def write(self, content: Any) -> None:
        if isinstance(self.target, str | os.PathLike):
            write_atomically(self.target, [content])
        else:
            self.target.write(content)

    def __repr__(self) -> str:
        return f"sink({self.target!r}, {self.format.name or None!r})"


def attend_to_schemas(output: Output, content: bytes, lists: Sequence[DataList], run: Run) -> None:
    """Write the schemas of the formats in use beside an output, and validate the output."""
    inputs = filter(None, map(declared_format, run.settings.sources))
    makers = [*(format.schema for format in inputs), output.format.schema]
    for make in filter(None, dict.fromkeys(makers)):
        schema = make(lists, run.settings)
        if schema.is_written:
            _write_schema(schema, output.path, run)
        if schema.is_enforced and make is output.format.schema:
            from biberstream.stream.settings.schemas.relaxng import validate

            validate(xml.parse_xml(content, output.path), schema.content, output.path, run.report)


def _write_schema(schema: Schema, target: str, run: Run) -> None:
    from pathlib import Path

    beside = Path(target).parent if target != STANDARD_OUTPUT else Path()
    path = Path(run.settings.options.output_directory or beside, schema.file_name)
    if path == Path(target):
        return
    run.report.info("progress", f"Writing {schema.title} RNG schema '{path}' for datamodel")
    try:
        write_atomically(path, [schema.content])
    except BiberstreamError as error:
        run.report.warn("cannot-write", f"{error}; the output itself is whole")
