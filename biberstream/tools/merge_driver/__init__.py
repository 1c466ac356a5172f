"""`--merge-driver BASE OURS THEIRS`: merge two versions of a `.bib` file into OURS, for Git."""

import re
import subprocess
from collections.abc import Iterator, Sequence

from biberstream.library.conflicts import conflicts
from biberstream.library.diff import common_runs
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.files import find_program
from biberstream.stream.base.saving import write_atomically
from biberstream.stream.bib.file import BibFile
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.tools.merge_driver.merging import OURS, THEIRS, FileMerge
from biberstream.tools.merge_driver.parts import parts_of

_ERRORS = "surrogatepass"
_VERSIONS = ("The common version", "Our version", "Their version")
_BY_LINES = "merge-by-lines"


async def run_merge_driver(names: Sequence[str], options: Options, report: Reporter) -> None:
    if len(names) != len(_VERSIONS):
        raise BiberstreamError("bad-option", "--merge-driver takes three files: %O %A %B")
    contents = [read_file(name) for name in names]
    try:
        merged = _merged(_opened(contents), report)
    except BiberstreamError as error:
        report.warn(_BY_LINES, f"{error.diagnostic.message}. So Git merges the file by lines")
    else:
        write_atomically(names[1], [merged])
        return
    if not (git := find_program("git")):
        raise BiberstreamError("merge-conflict", "Cannot find the program git")
    base, ours, theirs = names
    command = [git, "merge-file", "-Lours", "-Lbase", "-Ltheirs", "--", ours, base, theirs]
    if subprocess.run(command, check=False).returncode:  # noqa: ASYNC221 - nothing else is running
        raise BiberstreamError("merge-conflict", "Git cannot merge the two versions by itself")


def _opened(contents: list[bytes]) -> list[BibFile]:
    """Damage that the base has already is no obstacle, as long as both sides leave it alone."""
    files = [BibFile(*each, "utf-8") for each in zip(_VERSIONS, contents, strict=True)]
    if any(file.invalid for file in files):
        # Bytes are only moved, so the true encoding does not matter.
        files = [BibFile(file.path, file.data, "latin1") for file in files]
    known = _damage(files[0])
    for file in files:
        if conflicts(file):
            raise BiberstreamError(_BY_LINES, f"{file.path} has conflict markers")
        if not file.blocks and re.search(r"(?m)^[ \t]*+[^%\s]", file.text):
            raise BiberstreamError(_BY_LINES, f"{file.path} is not BibTeX")
        for text, offset in _damage(file).items():
            if text not in known:
                line = file.locate(offset).line
                raise BiberstreamError(_BY_LINES, f"{file.path} has a syntax error in line {line}")
    return files


def _damage(file: BibFile) -> dict[str, int]:
    """Return the text of each block with a syntax error, and the offset of that error."""
    return {
        file.text[block.start : file.end_of(block)]: (block.fatal or block.recovered[0]).offset
        for block in file.blocks
        if block.fatal or block.recovered
    }


def _merged(files: list[BibFile], report: Reporter) -> bytes:
    """Conflicts are where a merge that prefers our side differs from one that prefers theirs."""
    texts = [file.copy() for file in files]
    ends = ["\r\n" if text.count("\r\n") * 2 > text.count("\n") else "\n" for text in texts]
    line_end = ends[2] if ends[1] == ends[0] else ends[1]
    model = files[2] if files[1].codec == files[0].codec else files[1]
    for number, file in enumerate(files):
        if ends[number] != line_end:
            files[number] = file.with_text(re.sub(r"\r?\n", line_end, texts[number]))
        files[number].line_end = line_end
    merge = FileMerge(OURS, line_end)
    text = merge.text(*map(parts_of, files))
    if _damage(model.with_text(text)).keys() - _damage(files[0]).keys():
        raise BiberstreamError(_BY_LINES, "A merge by entries would cause a syntax error")
    for key in dict.fromkeys(merge.conflicts):
        place = f" in entry '{key}'" if key else ""
        report.error("merge-conflict", f"The two versions conflict{place}; see the markers")
    if merge.conflicts:
        other = FileMerge(THEIRS, line_end).text(*map(parts_of, files))
        text = b"".join(_marked(text, other, line_end)).decode(errors=_ERRORS)
    return model.to_bytes(text)


def _marked(ours: str, theirs: str, line_end: str) -> Iterator[bytes]:
    """Yield the lines that two texts share, and those that differ between Git's markers."""
    our, their = (
        (text if text.endswith("\n") else text + line_end).encode(errors=_ERRORS).splitlines(True)
        for text in (ours, theirs)
    )
    markers = line_end.join(["<<<<<<< ours", "=======", ">>>>>>> theirs", ""])
    start, middle, end = markers.encode().splitlines(True)
    a = b = 0
    for run in common_runs(our, their):
        mine, other = our[a : run.a], their[b : run.b]
        is_blank = not any(line.strip() for line in mine + other)
        yield from mine if is_blank else (start, *mine, middle, *other, end)
        a, b = run.a + run.size, run.b + run.size
        yield from our[run.a : a]
