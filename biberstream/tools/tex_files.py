"""The `.tex` files of a document, as far as they can be read without running TeX."""

import os
import re
from collections.abc import Iterator

from biberstream.library.citations import key_lists, without_tex_comments
from biberstream.stream.model.sources import SourceText
from biberstream.stream.text.tex import compose
from biberstream.stream.text.tex.pdftex import read_log
from biberstream.tools.auxiliary import beside, text_of

_INCLUSION = re.compile(r"\\(?:input|include|subfile)\s*+\{([^{}]++)\}")
_LOADED = re.compile(r'\("?([^()"\n]{1,500}?\.(?:cls|sty|tex|def|clo|rtx))(?![\w.])')
_MOST_FILES = 500


def tex_files(control: str, part: str = "") -> Iterator[SourceText]:
    """Yield the main file, or one `part`, and all that it inputs, without comments.

    The main file is beside the control file or, if LaTeX writes elsewhere, in this folder.
    """
    name = os.path.splitext(os.path.basename(control))[0] + ".tex"
    main = beside(control, name) if os.path.isfile(beside(control, name)) else name
    paths = [beside(main, f"{part}.tex") if part else main]
    for path in paths:
        text = without_tex_comments(text_of(path))
        yield SourceText(path, text)
        for name in _INCLUSION.findall(text):
            included = beside(main, name.strip().removesuffix(".tex") + ".tex")
            if included not in paths and len(paths) < _MOST_FILES:
                paths.append(included)


def loaded_texts(control: str) -> Iterator[str]:
    """Yield the text of each class, package and input file that the last run of LaTeX read."""
    for name in dict.fromkeys(_LOADED.findall(read_log(control))):
        yield text_of(beside(control, name)) or text_of(name)


def cited_keys(source: SourceText) -> Iterator[tuple[str, tuple[int, int]]]:
    """Yield each key of each citation command, with its span."""
    for keys in key_lists(source.text):
        for key in keys:
            yield compose(key[1]), key.span(1)
