"""Find the configuration file: where biber finds it, or for our tools beside the library."""

# Paths are logged as they were spelled, and pathlib would respell them.

import os
import sys
from collections.abc import Iterable, Iterator

from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.files import kpsewhich, upwards
from biberstream.stream.settings.config import config_options, read_config
from biberstream.stream.settings.options import LOG, Options

_NAME = "biber.conf"
CONFIGURATION_NAMES = (_NAME, f".{_NAME}")


def configured(options: Options, nearest: str | None = None) -> Options:
    """Add what a configuration file sets: the `nearest`, or else the one that biber would find."""
    found = with_configuration(options.replace(configfile=nearest or find_configuration(options)))
    for name in ("baseline", "journal_list"):
        if nearest and (path := getattr(found, name)) and not getattr(options, name):
            found = found.replace(**{name: os.path.join(os.path.dirname(nearest), path)})
    return found


def configured_for(name: str, options: Options) -> Options:
    """Configure a run of the command whose first argument is `name`.

    Each file of `--check` and `--format` has its own configuration, so only the log is set here.
    """
    if options.mode not in ("check", "format", "add"):
        return configured(options)
    if options.configfile and not os.path.isfile(options.configfile):
        options = options.replace(configfile=None)
    found = configured(options, nearest_configuration(folders_above(name), options))
    of_log = {name: getattr(found, name) for name in found.given if found.table[name].group is LOG}
    return found if options.add else options.replace(**of_log, only_nearest=not found.configfile)


def nearest_configuration(
    folders: Iterable[str | os.PathLike[str]], options: Options
) -> str | None:
    """Return the first configuration file in the folders, unless the options rule that out."""
    paths = (os.path.join(folder, name) for folder in folders for name in CONFIGURATION_NAMES)
    is_wanted = not (options.configfile or options.noconf)
    return next(filter(os.path.isfile, paths), None) if is_wanted else None


def folders_above(path: str) -> Iterator[str]:
    """Yield the path, in case it is a folder, and all above it. A link belongs with its target."""
    return upwards(os.path.realpath(path))


def find_configuration(options: Options) -> str | None:
    if options.configfile and os.path.isfile(options.configfile):
        return options.configfile
    if options.noconf or options.only_nearest:
        return None
    for name in CONFIGURATION_NAMES:
        if os.path.isfile(name):
            return os.path.realpath(name)
    personal = next(filter(os.path.isfile, _personal_files()), None)
    return personal or kpsewhich(_NAME, is_rare=True)


def with_configuration(options: Options) -> Options:
    """Add what the configuration file sets, in time for it to steer the log.

    The run reads the file again, and meets any failure once there is a log to report it to.
    """
    if not options.configfile:
        return options
    try:
        return options.with_fallbacks(config_options(read_config(options.configfile), Reporter()))
    except Exception:
        return options


def _personal_files() -> Iterator[str]:
    # As in biber, HOME counts on Windows too, where Python passes it over.
    home = os.environ.get("HOME") or os.path.expanduser("~")
    yield os.path.join(home, f".{_NAME}")
    folders = [os.environ.get("XDG_CONFIG_HOME"), os.path.join(home, ".config")]
    if sys.platform == "darwin":
        folders.append(os.path.join(home, "Library"))
    if sys.platform == "win32":
        folders.append(os.environ.get("APPDATA"))
    for folder in filter(None, folders):
        yield os.path.join(folder, "biber", _NAME)
