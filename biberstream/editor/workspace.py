"""The files around a document: those that are open, those on the disk, and `biber.conf`."""

import os
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from pathlib import Path

from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pygls.workspace import PositionCodec

from biberstream.editor.context import DocumentContext
from biberstream.editor.document import TextDocument, paginate
from biberstream.run.configuration import configured, nearest_configuration
from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.base.limits import MIB
from biberstream.stream.base.rules import report_unknown_rules
from biberstream.stream.settings import Settings
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.options import Options
from biberstream.stream.text.encoding import codec_for
from biberstream.tools.check import library_settings

# The workspace may be somebody's whole home folder.
_MOST_FOLDERS = 2000
_MOST_FILES = 200
_LARGEST_FILE = 64 * MIB

_Stamp = tuple[int, int] | None


class Workspace:
    def __init__(self, options: Options, report: Reporter) -> None:
        """Faults in the settings go to `report`."""
        self.units = PositionCodec()
        self.capabilities = lsp.ClientCapabilities()
        self.folders: list[Path] = []
        self.open: dict[str, TextDocument] = {}
        """By URI. The last is the one that changed last."""
        self._options = options
        self._report = report
        self._settings: dict[str | None, tuple[list[_Stamp], Settings]] = {}
        self._saved: dict[str, tuple[_Stamp, TextDocument | None]] = {}
        self.databases_in = cache(_databases_in)

    def context(self, document: TextDocument) -> DocumentContext:
        """Raises `BiberstreamError` if the configuration cannot be read."""
        folders = self._folders_above(document)
        settings = self._settings_for(folders)
        opened = {each.path: each for each in self.open.values()}
        neighbours = partial(self._neighbours, folders, opened, settings)
        return DocumentContext(document, settings, self.capabilities, neighbours)

    def _folders_above(self, document: TextDocument) -> list[Path]:
        """Return a document's own folder, and the others up to that of the workspace."""
        path = Path(document.path)
        if not path.is_absolute():  # It was never saved.
            return self.folders[:1]
        above = list(path.parents)
        top = max((above.index(each) for each in self.folders if each in above), default=0)
        return above[: top + 1]

    def _neighbours(
        self, folders: list[Path], opened: dict[str, TextDocument], settings: Settings
    ) -> list[TextDocument]:
        """Return the open documents, and the databases in these folders and in the workspace."""
        listed = [path for each in folders for path in self.databases_in(each, 1)]
        if folders and folders[-1] in self.folders:
            for folder in (folders[-1], *self.folders):
                listed += self.databases_in(folder, _MOST_FOLDERS)
        paths = islice(dict.fromkeys([*opened, *listed]), _MOST_FILES + 1)
        found = (opened.get(p) or self._read(p, settings.options.input_encoding) for p in paths)
        return [each for each in found if each and _is_database(each)]

    def _read(self, path: str, encoding: str) -> TextDocument | None:
        """Return None if that fails. What other files need from it is then reported as missing."""
        stamp = _stamp(path)
        if path not in self._saved or self._saved[path][0] != stamp:
            document = None
            with suppress(BiberstreamError, OSError):
                if os.path.isfile(path) and os.path.getsize(path) <= _LARGEST_FILE:
                    data = read_file(path)
                    pages = paginate(codec_for(data, encoding, path).decode(data, path))
                    document = TextDocument(Path(path).as_uri(), path, pages, self.units, None)
            self._saved[path] = stamp, document
        return self._saved[path][1]

    def _settings_for(self, folders: list[Path]) -> Settings:
        """Load them again if the configuration or the baseline has changed."""
        own = nearest_configuration(folders, self._options)
        stamps, settings = self._settings.get(own, ([], None))
        if settings is None or stamps != _stamps_of(settings):
            options = configured(self._options, own)
            report_unknown_rules({*options.enable_rule, *options.disable_rule}, self._report)
            settings = library_settings(options, self._report)
            self._settings[own] = _stamps_of(settings), settings
        return settings


def path_of(uri: str) -> str:
    """Return one name for a file, however it is reached. For an unsaved text, its URI."""
    path = to_fs_path(uri)
    return os.path.realpath(path) if path else uri


def _stamps_of(settings: Settings) -> list[_Stamp]:
    paths = settings.options.configfile, settings.options.baseline
    return [_stamp(path) for path in paths if path]


def _stamp(path: str) -> _Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _is_database(document: TextDocument) -> bool:
    try:
        return bool(document.file.text)
    except BiberstreamError:
        return False


def _databases_in(top: Path, most_folders: int) -> list[str]:
    """Search the upper folders first, and no hidden one."""
    folders = [str(top)]
    paths: list[str] = []
    for folder in islice(folders, most_folders):
        _, inner, names = next(os.walk(folder), ("", [], []))
        folders += (os.path.join(folder, name) for name in sorted(inner) if name[0] != ".")
        paths += (os.path.join(folder, n) for n in sorted(names) if n.lower().endswith(".bib"))
    return [os.path.realpath(path) for path in paths[:_MOST_FILES]]
