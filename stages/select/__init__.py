"""The select stage: from the records of all sources to the typed entries of each section."""

from contextlib import aclosing

from biberstream.stages.select.interpreter import Interpreter
from biberstream.stages.select.library import Library
from biberstream.stages.select.selection import Selection
from biberstream.stream.loop import Stream
from biberstream.stream.model.entry import Entry
from biberstream.stream.model.plan import Citation, Citations
from biberstream.stream.model.records import Database
from biberstream.stream.model.section import Section
from biberstream.stream.stage import Builtin, Kind, Run, Stage
from biberstream.stream.text.tex.text import compose


def select(*keys: str) -> Stage:
    """Pick the entries that each section cites, with all that they depend on, and type them.

    `keys`, where `*` stands for all, replace the citations of the settings. Sources are opened
    in order, and only for as long as a key is wanted.
    """
    named = {compose(key): Citation(n, 1) for n, key in enumerate(keys, 1) if key != "*"}
    citations = Citations(named, Citation() if "*" in keys else None)

    async def apply(databases: Stream[Database], run: Run) -> Stream[Entry | Section]:
        async with aclosing(databases):
            library = Library(databases, run)
            interpreter = _interpreter(run)
            for plan in run.settings.sections:
                plan = plan._replace(citations=citations) if keys else plan
                if not plan.citations.keys and not plan.citations.everything:
                    continue
                section = Section(plan)
                selection = Selection(section, library, interpreter, run)
                async with aclosing(selection.entries()) as entries:
                    async for entry in entries:
                        yield entry
                yield section
            library.close()

    stage = Stage("select", Kind.RECORDS, Kind.ENTRIES, apply)
    return stage.as_builtin(Builtin.SELECT, needs=[Builtin.MAP])


def _interpreter(run: Run) -> Interpreter:
    if run.settings.dialect.reads_iso_dates:
        return Interpreter(run.settings, run.report)
    from biberstream.stages.select.older import OlderInterpreter

    return OlderInterpreter(run.settings, run.report)
