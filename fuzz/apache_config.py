"""Fuzz the reader of biber 0.9.6's configuration files: `pip install atheris`, then

    python fuzz/apache_config.py -max_total_time=600 -timeout=5 CORPUS_FOLDER

A file is either translated into settings that can be read, or rejected with its line.
"""

import sys

import atheris

with atheris.instrument_imports(include=["biberstream.stream.settings.older"]):
    from biberstream.stream.settings.older.config import translate_config

from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.settings.config import config_options
from biberstream.stream.settings.maps import read_maps


def translate(data: bytes) -> None:
    try:
        root = translate_config(data, "biber.conf")
    except BiberstreamError as error:
        assert error.diagnostic.location.line >= 1
        return
    list(config_options(root, Reporter()))
    for source_map in read_maps(root):
        assert all(step.at.file == "biber.conf" and step.at.line for step in source_map.steps)


if __name__ == "__main__":
    atheris.Setup(sys.argv, translate)
    atheris.Fuzz()
