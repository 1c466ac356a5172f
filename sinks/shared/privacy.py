"""What stays with the author when entries go to other people: private fields and passwords."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from biberstream.sinks.shared.export import name_entries
from biberstream.stream.base.diagnostics import Reporter
from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.base.messages import URL_IN_TEXT, USER_IN_URL
from biberstream.stream.model.entry import BIBLATEX_NAMES, Entry
from biberstream.stream.model.records import Record
from biberstream.stream.model.values import Value
from biberstream.stream.settings.options import Options
from biberstream.stream.stage import Run

PASSWORDS = "passwords"
"""The word for `--keep` that leaves addresses as they are."""

# `annotate` is what some BibTeX styles call the annotation.
_PRIVATE = frozenset(("annotation", "annotate", "library", "file"))
# Narrower than what messages mask: a link must still work, and `key` or `code` often names a page.
_PASSWORD_PARAMETER = lazy_pattern(
    r"(?i)(?<=[?&;#])(?:[\w.%\\-]{0,40}(?:password|passwd|secret|token|signature|credentials?"
    r"|(?:api|access|auth|private|secret|subscription)\\?[_-]?key(?:\\?_?id)?"
    r"|sess(?:ion)?\\?_?id)|pwd?|pass|auth(?:orization)?|jwt|sig|hmac)=(?:(?!\\?[&#]).)*(?:\\?&)?"
)
_SESSION_IN_PATH = lazy_pattern(r"(?i);jsessionid=[\w.!-]*")


def kept_fields(options: Options) -> frozenset[str]:
    """Return the fields that `--keep` names, also under their biblatex names."""
    names = options.keep - {PASSWORDS}
    return (names | {BIBLATEX_NAMES.get(name, name) for name in names}) - options.drop


def private_fields(options: Options) -> frozenset[str]:
    kept = kept_fields(options)
    return _PRIVATE - kept - ({"annotate"} if "annotation" in kept else set())


def without_passwords(text: str, options: Options) -> str:
    """Remove the login, and parameters such as `password=`, from each address in a text."""
    if "://" not in text or PASSWORDS in options.keep:
        return text
    return URL_IN_TEXT.sub(_public_address, text)


def without_passwords_in(fields: Mapping[str, Value], options: Options) -> dict[str, Value]:
    def cleaned(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(cleaned, value))
        return without_passwords(value, options) if isinstance(value, str) else value

    return {name: cleaned(value) for name, value in fields.items()}


def hide_passwords(text: str, run: Run) -> str:
    """As `without_passwords`, for text that is not one entry's. Report if there were any."""
    public = without_passwords(text, run.settings.options)
    if public != text:
        message = f"Left out the password in an address: {why_private(PASSWORDS)}"
        run.report.info("left-out", message)
    return public


def _public_address(match: re.Match[str]) -> str:
    url = match[0]
    # A user without a password, as in ssh://git@host, is no secret. On the web it is a token.
    is_web = url.lower().startswith("http")
    url = USER_IN_URL.sub(lambda user: "" if is_web or ":" in user[0] else user[0], url)
    url, removed = _PASSWORD_PARAMETER.subn("", _SESSION_IN_PATH.sub("", url))
    return re.sub(r"\\?[?&;#](?=\\?#|\Z)", "", url) if removed else url


def without_private_data(entries: Iterable[Entry], run: Run) -> list[Entry]:
    """Return a document's entries as others may see them, and report what is left out."""
    options = run.settings.options
    if not run.settings.control_path:
        return list(entries)  # A whole database is converted for its owner.
    private = private_fields(options)
    losers: defaultdict[str, list[Entry]] = defaultdict(list)
    public = []
    for entry in entries:
        names = private.intersection(entry.fields)
        cleaned = entry.without(*names)
        fields = without_passwords_in(cleaned.fields, options)
        for name in names | ({PASSWORDS} if fields != cleaned.fields else set()):
            losers[name].append(entry)
        cleaned.fields = fields
        public.append(cleaned)
    for name, its_entries in sorted(losers.items()):
        report_left_out(name, its_entries, why_private(name), run.report)
    return public


def why_private(name: str) -> str:
    return f"it is private; to include it, add --keep={name}"


def report_left_out(
    name: str, losers: Sequence[Entry | Record], reason: str, report: Reporter
) -> None:
    what = "the password in an address" if name == PASSWORDS else f"'{name}'"
    message = f"Left out {what} from {name_entries(losers)}: {reason}"
    report.info("left-out", message, losers[0].locate(name), losers[0].key)
