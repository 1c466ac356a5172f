"""Every behaviour in which releases of biber differ, with the releases that changed it.

No other module compares versions: each asks its dialect about one behaviour. A value holds until
the next change, so to add a release alters none that is here.
"""

from collections.abc import Iterator, Mapping
from typing import TypeVar, cast

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.base.lazy import Struct
from biberstream.stream.text.tex.macros import Conventions

T = TypeVar("T")

_RELEASES = (
    ("0.9.6", "1.7", "1.7", "1.7"),
    ("1.8", "2.8", "2.5", "2.3"),
    ("1.9", "2.9", "2.6", "2.4"),
    ("2.1", "3.0", "2.7", "2.5"),
    ("2.2", "3.1", "2.8", "2.5"),
    ("2.3", "3.2", "2.9", "2.5"),
    ("2.4", "3.3", "3.0", "2.6"),
    ("2.5", "3.4", "3.1", "2.7"),
    ("2.6", "3.5", "3.2", "2.8"),
    ("2.7", "3.7", "3.3", "2.8"),
    ("2.8", "3.8", "3.4", "2.9"),
    ("2.9", "3.9", "3.4", "2.9"),
    ("2.10", "3.10", "3.4", "2.9"),
    ("2.11", "3.11", "3.4", "2.9"),
    ("2.12", "3.12", "3.5", "3.0"),
    ("2.13", "3.13", "3.6", "3.1"),
    ("2.14", "3.14", "3.7", "3.1"),
    ("2.15", "3.15", "3.7", "3.1"),
    ("2.16", "3.16", "3.7", "3.1"),
    ("2.17", "3.17", "3.8", "3.2"),
    ("2.18", "3.18", "3.9", "3.2"),
    ("2.19", "3.19", "3.10", "3.2"),
    ("2.21", "3.20", "3.11", "3.3"),
)
"""Each biber, the first biblatex that it serves, and the versions of its `.bcf` and `.bbl`."""


def _history(first: T, changes: Mapping[str, T]) -> T:
    """Declare a behaviour by its value in the oldest biber, and in each that changed it."""
    return cast(T, {_RELEASES[0][0]: first, **changes})


def _since(release: str, before: str = "") -> bool:
    return _history(False, {release: True, before: False})


def _before(release: str) -> bool:
    return _history(True, {release: False})


class Dialect(Struct):
    """How one release behaves. The class has each field's history, and an instance its value."""

    biblatex = control_version = bbl_version = ""

    # The control file
    implied_files: tuple[str, ...] = _history(
        ("common.conf", "biblatex-1.7.conf"), {"1.8": ("common.conf",), "2.13": ()}
    )
    """For a control file in an older vocabulary, the files that declare what it cannot."""
    main_list_name = _history(
        "{sorting}",
        {
            "2.4": "{sorting}/global",
            "2.5": "{sorting}/global/",
            "2.8": "{sorting}/global//global/global",
            "2.21": "{sorting}/global//global/global/global",
        },
    )
    always_lists_shorthands = _before("1.8")
    maps_keep_case = _before("2.4")
    """`origfield` gives the name of a field as the map spells it."""
    clones_by_prefix = _before("2.5")
    """`entryclone` gives what to put before the key, and not the new key."""

    # TeX's macros
    decodes_only_for_utf8 = _before("1.9")
    """For any other output, accents stay macros."""
    decodes_preambles = _before("2.18")
    keeps_braces_of_accents = _history(
        False, {"1.9": True, "2.1": False, "2.8": True, "2.15": False}
    )
    r"""`{\"u}` gives `{ü}`."""
    unbraces: str | None = _history(
        "not ascii",
        {
            "1.9": None,
            "2.1": "accented",
            "2.9": "letter",
            "2.10": None,
            "2.14": "sign",
            "2.15": None,
        },
    )
    """The characters that lose a pair of braces which holds nothing else."""
    keeps_group_after_symbol = _since("2.1")
    r"""`\textdegree{}` gives `°{}`."""
    decodes_dots = _since("1.8", before="2.12")
    phonetic_greek = _before("2.21")
    r"""`\textgamma`, `\textiota`, `\textupsilon` and `\textmu` give Latin letters or signs."""
    decodes_ascii_grave = _before("2.21")
    letter_macro = _history(r"{\ss}", {"2.1": r"\ss{}"})
    """How ß is written where the encoding lacks it, and any other letter that has a name."""
    accented_i = _history(r"\'{\i}", {"2.1": r"\'\i{}", "2.5": r"\'{\i}"})
    """Likewise for í."""
    symbol_macro = _history(r"{$\textdegree$}", {"2.6": r"\textdegree", "2.8": r"\textdegree{}"})
    """Likewise for °."""

    # Reading sources
    reads_iso_dates = _since("2.6")
    """If not, dates are `YYYY-MM-DD` or less, and their parts stay as they were written."""
    reads_edtf = _since("2.6", before="2.10")
    """Dates are spelled as in the draft of ISO 8601-2: `199u`, `1723?~`, `1976/open`."""
    ranges_need_start = _before("2.7")
    division_field = _history("season", {"2.17": "yeardivision"})
    pads_months = _before("2.6")
    """January is 01."""
    tidies_separators = _since("1.8")
    """The spaces in keywords and page ranges are dropped."""
    unties_ranges = _since("2.6")
    range_dashes = _history(0, {"2.1": 2, "2.12": 1})
    """How many hyphens divide pages that have hyphens themselves, as in M-1--M-4. 0: none do."""
    unescapes_uris = _before("2.3")
    """Needless escapes such as `%7E` are undone."""
    compacts_isbns = _since("2.2", before="2.3")
    """A valid ISBN loses its hyphens."""
    names_languages = _since("2.1")
    """A `langid` such as `de-DE` becomes babel's name for the language."""
    keeps_empty_lists = _since("1.8", before="2.8")
    """`publisher = {}` is a list without items, and `keywords = {}` likewise."""
    keeps_empty_names = _since("1.8", before="2.6")
    counts_outer_braces = _history(True, {"2.3": False, "2.18": True})
    """Outer braces are found by counting, and not by the look of the text."""
    initials_as_in_bibtex = _before("2.14")
    """Only spaces divide words, and only `-` their halves: `Jean~Paul` has one initial."""
    macros_are_initials = _before("2.11")
    r"""The initial of `{\relax Ch}ris` is the whole group."""
    name_identities = _since("2.21")
    """Extended names may have an `id`."""
    reads_stated_initials = _since("2.4")
    """An `initial` in biblatexml overrules the first letter."""
    refines_exports = _since("2.6")
    """RIS, EndNote and Zotero records get finer types, spaced initials, `langid` and `urldate`."""
    imports_container_identifiers = _history(True, {"1.8": False, "2.4": True})
    """A Zotero item has the ISBN, ISSN and DOI that are noted with its book or journal."""
    maps_see_translation = _before("1.8")
    """A map that may not overwrite leaves `keywords` alone if `KW` is going to fill it."""
    model_warning = _history(
        "{problem} in entry '{key}'",
        {
            "1.8": "Datamodel: Entry '{key}' ({file}): {problem}",
            "2.14": "Datamodel: {type} entry '{key}' ({file}): {problem}",
        },
    )
    checks_datatypes = _since("2.16")
    """If not, validation looks at a value only where a constraint says so."""

    # Links
    inherits_whole_dates = _since("2.6")
    """A child that has any part of a date takes no other part from its parent."""
    year_gains_month = _since("2.16")
    """Except that a bare `year` takes the rest of its parent's date."""
    hands_down_eras = _since("2.13")
    """A child, a related copy or a set has the era, circa and season of a date that it takes."""
    inherits_annotations = _since("2.21")
    xdata_gives_whole_lists = _since("2.17")
    """A reference without a position stands for all items, and not for the first."""
    counts_xrefs_apart = _since("2.5")
    """If not, `xref` counts towards `mincrossrefs`."""
    drops_unused_related_type = _history(True, {"1.8": False, "2.21": True})
    copies_have_related = _since("1.8")
    copies_keep_options = _since("2.6")
    """A related entry has its original's options besides those that it is given."""
    copies_keep_annotations = _since("2.14")
    copies_share_names = _history(True, {"1.8": False, "2.1": True})
    """Names are told apart once for an entry, its related copy and the set that it leads."""
    relinks_members = _since("2.8")
    """A set member that is also cited is related to a copy of the copy."""
    sets_are_full_entries = _before("2.8")
    """A set takes every field of its first member, and is labelled and written as any entry."""
    set_fields: tuple[str, ...] = _history(
        ("label", "annotation"),
        {
            "2.19": ("label", "annotation", "keywords"),
            "2.21": ("label", "annotation", "shorthand", "keywords"),
        },
    )
    """Otherwise, the fields that are written for a set."""
    lists_aliased_members_first = _before("2.8")
    orders_dynamic_sets = _history(True, {"2.17": False, "2.21": True})
    """A set that the document defines has a place in the order of citation."""
    sets_follow_members = _since("2.21")
    """That place is the first at which one of its members is cited."""

    # Telling names apart
    has_name_templates = _since("2.6")
    """If not, a fixed recipe says what tells one name from another."""
    base_name_is_family = _before("1.8")
    """Under the fixed recipe, a prefix does not tell family names apart."""
    suffix_tells_names_apart = _before("2.1")
    compares_lists_in_full = _since("2.8")
    """Under `uniquename=mininit`, lists with the same initials differ by their given names."""
    skiplab_skips_uniqueness = _before("1.8")
    others_shorten_lists = _before("2.8")
    """A list that ends in `and others` is cut to `minnames`, however short it is."""
    lengthens_repeated_lists = _since("2.7")
    """`uniquelist` tells a list that has a twin from the nearest other list."""
    unique_lists_need_names = _since("2.13", before="2.14")
    """`uniquelist` does nothing without `uniquename`."""
    minyear_needs_year = _before("2.14")
    """Under `uniquelist=minyear`, a list without a label year is lengthened as under `true`."""
    unique_lists_by_year = _since("2.17")
    """Under `uniquelist=minyear`, only lists of the same year lengthen each other."""

    # Labels
    hashes_unused_prefix_last = _before("2.4")
    """`useprefix` decides where a name's prefix stands in the text that is hashed."""
    normalises_hashes = _since("2.12")
    """Dots, spaces and braces do not count in a hash."""
    labels_omit_nosort = _since("2.1", before="2.2")
    """What `nosort` leaves out of a name is also left out of an alphabetic label."""
    derives_label_year = _before("2.6")
    """`labelyear` is worked out for biblatex, and not by it."""
    derives_label_month = _since("1.8")
    """Where that is so, likewise `labelmonth`, `labelday` and the source of the date."""
    label_year_shows_open_end = _since("1.9")
    legacy_year_is_label_date = _history(True, {"2.6": False, "2.19": True})
    """A `year` field serves where the label date is to come from `date`."""
    label_date_needs_start = _before("2.8")
    """A range without a start is no label date."""
    label_date_may_be_zero = _since("2.11")
    extrayear_needs_year = _before("1.8")
    single_title_needs_names = _history(True, {"1.8": False, "2.6": True})
    single_title_by_all_names = _since("2.6")
    """If not, `singletitle` goes by as much of the names as a citation shows."""
    primary_authors_are_people = _since("2.15")
    """If not, a second work by the same first author also undoes `uniqueprimaryauthor`."""
    uniqueness_ignores_skipbib = _since("2.21")
    counts_before_filters = _before("2.15")
    """`extradate` and the like also count the entries that a list's filters keep out."""
    filters_keep_set_members = _since("2.21")

    # Order
    sorts_punctuation = _since("2.8")
    sorts_numbers = _since("2.6")
    """Years and volumes are sorted by their value, and not as text."""
    sums_other_text = _since("2.6", before="2.14")
    """Where a number is wanted, other text counts as the sum of its code points."""
    sort_separators: tuple[str, ...] = _history(("_", "+"), {"1.8": ("!", "#"), "2.14": ()})
    """What parts the parts of a name, and names. Without any, parts are padded to one length."""
    pads_every_name_part = _since("2.21")
    """If not, only the last name part of each key part is padded."""
    sorts_others_as_name = _since("2.8", before="2.14")
    """`and others` counts as one more name."""
    final_fills_empty_steps = _since("2.11")
    """A `sortkey` also stands in for the later steps at which its entry has nothing."""
    sorts_decomposed = _since("1.8")
    field_nosort_prevails = _before("2.5")
    """A `nosort` pattern for one field puts aside those for its kind of field."""
    orders_by_position = _before("1.8")
    """The order of citation counts keys, and not citation commands."""
    star_ends_order = _before("2.15")
    r"""Nothing that is cited after `\nocite{*}` has a place in the order of citation."""
    star_has_order = _since("2.18")
    """The star itself has a place, and a key that is cited after it keeps that in the database."""
    hashes_initials_by_locale = _since("2.5")
    """Ä and A have two values of `sortinithash` if the document's language files them apart."""

    # The .bbl: lists
    bbl_signature = _history(
        "% $ biblatex version {version} $\n% $ biber version 0.9.6 $",
        {"1.8": "% $ biblatex bbl format version {version} $"},
    )
    list_opening: str | None = _history(
        None,
        {
            "1.8": r"\sortlist{{{type}}}{{{name}}}",
            "1.9": r"\sortlist{{{name}}}{{{sorting}}}",
            "2.4": r"\sortlist[{type}]{{{name}}}",
            "2.8": r"\datalist[{type}]{{{name}}}",
        },
    )
    """None in the first format, where the bibliography is no list."""
    names_clone_source = _since("1.8")
    """A related copy has the key of its original, as `clonesourcekey`."""
    lists_hold_entries = _since("2.4")
    """If not, a list of shorthands holds keys alone."""

    # The .bbl: names
    name_part_keys: tuple[str, ...] = _history((), {"2.4": ("", "_i"), "2.6": ("", "i")})
    """What follows `family` in the keys for a part and its initials. None: they go by position."""
    marks_gaps_in_braces = _before("2.5")
    uniqueness_keys = _history(("uniquename", "uniquelist"), {"2.13": ("un", "ul")})
    writes_unique_parts = _since("2.8")
    hides_unused_uniqueness = _since("2.9")
    """An entry without `uniquename` does not show the results for names that it shares."""
    flags_more_label_names = _since("2.5")
    hashes_every_name_list = _since("2.6")
    writes_bib_hashes = _since("2.8")
    writes_raw_hashes = _since("2.21")
    bblxml_has_full_hashes = _before("2.21")

    # The .bbl: the rest of an entry
    spells_out_options = _since("2.13")
    """An entry's options are written as they hold, and not as its `options` field has them."""
    writes_cite_counts = _since("2.21")
    writes_label_sources = _since("2.1")
    """If not, `labelname` and `labeltitle` are written as copies."""
    writes_initial_hashes = _since("1.9")
    leaves_blank_initials = _since("2.4", before="2.5")
    """An entry that is sorted by nothing has blank lines for `sortinit` and its hash."""
    has_extradate = _since("2.8")
    """If not, the counter is called `extrayear`, and has no scope."""
    writes_extraname = _since("2.12")
    flags_parents = _since("2.5")
    flags_nocite = _since("2.12")
    star_nocites_all = _since("2.12", before="2.13")
    r"""Under `\nocite{*}`, even an entry that is cited is flagged."""
    flags_unknown_ends = _since("2.7")
    writes_end_era_first = _since("2.7")
    writes_range_lengths = _since("2.1")
    writes_uris_last = _before("2.5")
    writes_raw_url = _since("2.8")
    """If so, `url` has a raw twin, and only `url` and `urls` are percent-encoded."""
    writes_every_raw_uri = _since("2.21")
    annotation_arguments: tuple[str, ...] = _history(
        (),
        {
            "2.5": ("scope", "field", "item", "part", "value"),
            "2.12": ("scope", "field", "name", "item", "part", "literal", "value"),
        },
    )
    r"""Those of `\annotation`, if biblatex has that command."""

    @property
    def tex(self) -> Conventions:
        return Conventions._make(getattr(self, name) for name in Conventions._fields)


def _dialects() -> Iterator[Dialect]:
    histories = [(name, each) for name, each in vars(Dialect).items() if isinstance(each, dict)]
    dialect = Dialect()
    for biber, biblatex, control, bbl in _RELEASES:
        changes = {name: history[biber] for name, history in histories if biber in history}
        changes.update(biblatex=biblatex, control_version=control, bbl_version=bbl)
        yield (dialect := dialect.replace(**changes))


DIALECTS = tuple(_dialects())
NEWEST = DIALECTS[-1]
_MULTISCRIPT = "4.0"
"""The control file version of biblatex-ms, which needs another format of `.bbl`."""


def find_dialect(version: str, biblatex: str | None, at: Location, report: Reporter) -> Dialect:
    """Return the dialect for a control file. One from the future is read as the newest known.

    Where several bibers share a version, the release of biblatex decides, or else the last serves.
    """
    if sharing := [dialect for dialect in DIALECTS if dialect.control_version == version]:
        release = _numbers(biblatex or "")
        return ([each for each in sharing if _numbers(each.biblatex) <= release] or sharing)[-1]
    if version == _MULTISCRIPT:
        message = (
            f"The control file has version {version}, from the package biblatex-ms, which "
            "biberstream does not support. Run biber-ms instead, or load the package biblatex."
        )
        raise BiberstreamError("control-version", message, at)
    if _numbers(version) > _numbers(NEWEST.control_version):
        message = (
            f"Control file version {version} is newer than any that biberstream knows; "
            f"reading it as version {NEWEST.control_version}"
        )
        report.warn("control-version", message, at)
        return NEWEST
    first, second, last = (DIALECTS[index].control_version for index in (0, 1, -1))
    message = (
        f"Error: Found biblatex control file version {version}, expected version {last}.\n"
        f"biberstream serves control file versions {first}, and {second} to {last}.\n"
        "Update biblatex and run LaTeX again."
    )
    raise BiberstreamError("control-version", message, at)


def _numbers(version: str) -> list[int]:
    """A release may end in a letter, as 3.13a does."""
    numbers = version.rstrip("abcdef").split(".")
    return [int(number[:9]) for number in numbers if number.isdecimal()]
