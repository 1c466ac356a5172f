"""What differs between the releases of biber that the versions of the control file belong to.

No other module compares versions: each asks its dialect about one behaviour.
"""

from typing import NamedTuple

from biberstream.stream.base.diagnostics import BiberstreamError, Location, Reporter
from biberstream.stream.text.tex.macros import Conventions


class Dialect(NamedTuple):
    """The defaults describe biber 2.21."""

    control_version: str = "3.11"
    bbl_version: str = "3.3"
    bbl_signature: str = "% $ biblatex bbl format version {version} $"
    main_list_name: str = "{sorting}/global//global/global/global"
    implied_files: tuple[str, ...] = ()
    """For a control file in the older vocabulary, the files that declare what it cannot."""
    always_lists_shorthands: bool = False

    # Reading sources
    decodes_only_for_utf8: bool = False
    """For any other output, accents stay macros, and BibTeX's `{\\"O}` is an initial."""
    reads_iso_dates: bool = True
    """If not, dates are `YYYY-MM-DD` or less, and their parts stay as they were written."""
    reads_stated_initials: bool = True
    """An `initial` in biblatexml overrules the first letter."""
    tidies_separators: bool = True
    """The spaces in keywords and page ranges are dropped."""
    model_warning: str = "Datamodel: {type} entry '{key}' ({file}): {problem}"
    checks_datatypes: bool = True
    """If not, validation looks at a value only where a constraint says so."""
    decodes_preambles: bool = False
    composes_dotless_i: bool = True
    r"""`\'\i` gives í, where it used to give a dotless i with an accent after it."""
    phonetic_greek: bool = False
    r"""`\textgamma`, `\textiota`, `\textupsilon` and `\textmu` give Latin letters or signs."""
    decodes_ascii_grave: bool = False
    counts_outer_braces: bool = True
    """Outer braces are found by counting, and not by the look of the text."""
    name_identities: bool = True
    """Extended names may have an `id`."""
    division_field: str = "yeardivision"
    refines_exports: bool = True
    """RIS, EndNote and Zotero records get finer types, spaced initials, `langid` and `urldate`."""
    imports_container_identifiers: bool = True
    """A Zotero item has the ISBN, ISSN and DOI that are noted with its book or journal."""
    maps_see_translation: bool = False
    """A map that may not overwrite leaves `keywords` alone if `KW` is going to fill it."""

    # Links
    xdata_gives_whole_lists: bool = True
    """A reference without a position stands for all items, and not for the first."""
    inherits_annotations: bool = True
    drops_unused_related_type: bool = True
    orders_dynamic_sets: bool = True
    """A set that the document defines has a place in the order of citation."""
    sets_follow_members: bool = True
    """That place is the first at which one of its members is cited."""
    set_fields: tuple[str, ...] = ("label", "annotation", "shorthand", "keywords")
    """The fields that are written for a set."""
    sets_are_full_entries: bool = False
    """A set takes every field of its first member, and is labelled and written as any entry."""
    lists_aliased_members_first: bool = False
    inherits_whole_dates: bool = True
    counts_xrefs_apart: bool = True
    """If not, `xref` counts towards `mincrossrefs`."""
    copies_keep_options: bool = True
    """A related entry has its original's options besides those that it is given."""
    copies_have_related: bool = True
    relinks_members: bool = True
    """A set member that is also cited is related to a copy of the copy."""
    copies_share_names: bool = True
    """Names are told apart once for an entry, its related copy and the set that it leads."""

    # Labels and order
    legacy_year_is_label_date: bool = True
    """A `year` field serves where the label date is to come from `date`."""
    unique_lists_by_year: bool = True
    """Under `uniquelist=minyear`, only lists of the same year lengthen each other."""
    uniqueness_ignores_skipbib: bool = True
    filters_keep_set_members: bool = True
    star_has_order: bool = True
    r"""A key that is cited after `\nocite{*}` keeps its place in the database."""
    pads_every_name_part: bool = True
    """If not, only the last name part of each key part is padded for sorting."""
    has_name_templates: bool = True
    """If not, names are told apart, hashed and sorted by fixed recipes."""
    base_name_is_family: bool = False
    """Under the fixed recipe, prefix and suffix do not tell family names apart."""
    others_shorten_lists: bool = False
    """A list that ends in `and others` is cut to `minnames`, however short it is."""
    lengthens_repeated_lists: bool = True
    """`uniquelist` tells a list that has a twin from the nearest other list."""
    skiplab_skips_uniqueness: bool = False
    single_title_needs_names: bool = True
    extrayear_needs_year: bool = False
    derives_label_year: bool = False
    """`labelyear` is worked out for biblatex, and not by it."""
    sort_separators: tuple[str, ...] = ()
    """If any, all is sorted as text without punctuation; these part name parts, and names."""
    sorts_decomposed: bool = True
    orders_by_position: bool = False
    """The order of citation counts keys, and not citation commands."""
    field_nosort_prevails: bool = False
    """A `nosort` pattern for one field puts aside those for its kind of field."""

    # The .bbl
    bbl_lists: str = "datalist"
    """The command that opens a list, which names the format: also `sortlist` or `lossort`."""
    writes_cite_counts: bool = True
    writes_raw_hashes: bool = True
    writes_every_raw_uri: bool = True
    """If not, only `url` has a raw twin, and only `url` and `urls` are percent-encoded."""
    bblxml_has_full_hashes: bool = False

    @property
    def tex(self) -> Conventions:
        return Conventions(self.composes_dotless_i, self.phonetic_greek, self.decodes_ascii_grave)


NEWEST = Dialect()
_V3_10 = NEWEST._replace(
    control_version="3.10",
    bbl_version="3.2",
    main_list_name="{sorting}/global//global/global",
    phonetic_greek=True,
    decodes_ascii_grave=True,
    name_identities=False,
    inherits_annotations=False,
    drops_unused_related_type=False,
    orders_dynamic_sets=False,
    sets_follow_members=False,
    set_fields=("label", "annotation", "keywords"),
    uniqueness_ignores_skipbib=False,
    filters_keep_set_members=False,
    pads_every_name_part=False,
    writes_cite_counts=False,
    writes_raw_hashes=False,
    writes_every_raw_uri=False,
    bblxml_has_full_hashes=True,
)
_V3_9 = _V3_10._replace(
    control_version="3.9",
    composes_dotless_i=False,
    set_fields=("label", "annotation"),
    legacy_year_is_label_date=False,
)
_V3_8 = _V3_9._replace(
    control_version="3.8", decodes_preambles=True, counts_outer_braces=False, star_has_order=False
)
_V3_7 = _V3_8._replace(
    control_version="3.7",
    bbl_version="3.1",
    division_field="season",
    xdata_gives_whole_lists=False,
    orders_dynamic_sets=True,
    unique_lists_by_year=False,
)
_V2_5 = _V3_7._replace(
    control_version="2.5",
    bbl_version="2.3",
    main_list_name="{sorting}",
    implied_files=("common.conf",),
    decodes_only_for_utf8=True,
    composes_dotless_i=True,
    counts_outer_braces=True,
    reads_iso_dates=False,
    reads_stated_initials=False,
    model_warning="Datamodel: Entry '{key}' ({file}): {problem}",
    checks_datatypes=False,
    refines_exports=False,
    imports_container_identifiers=False,
    sets_are_full_entries=True,
    lists_aliased_members_first=True,
    inherits_whole_dates=False,
    counts_xrefs_apart=False,
    copies_keep_options=False,
    relinks_members=False,
    copies_share_names=False,
    legacy_year_is_label_date=True,
    has_name_templates=False,
    others_shorten_lists=True,
    lengthens_repeated_lists=False,
    single_title_needs_names=False,
    derives_label_year=True,
    sort_separators=("!", "#"),
    field_nosort_prevails=True,
    bbl_lists="sortlist",
)
_V1_7 = _V2_5._replace(
    control_version="1.7",
    bbl_version="1.7",
    bbl_signature="% $ biblatex version {version} $\n% $ biber version 0.9.6 $",
    implied_files=("common.conf", "biblatex-1.7.conf"),
    always_lists_shorthands=True,
    tidies_separators=False,
    imports_container_identifiers=True,
    maps_see_translation=True,
    model_warning="{problem} in entry '{key}'",
    drops_unused_related_type=True,
    copies_have_related=False,
    copies_share_names=True,
    base_name_is_family=True,
    skiplab_skips_uniqueness=True,
    extrayear_needs_year=True,
    single_title_needs_names=True,
    sort_separators=("_", "+"),
    sorts_decomposed=False,
    orders_by_position=True,
    bbl_lists="lossort",
)
DIALECTS = (_V1_7, _V2_5, _V3_7, _V3_8, _V3_9, _V3_10, NEWEST)


def find_dialect(version: str, at: Location, report: Reporter) -> Dialect:
    """Give the dialect for a control file. One from the future is read as the newest known."""
    for dialect in DIALECTS:
        if dialect.control_version == version:
            return dialect
    if _numbers(version) > _numbers(NEWEST.control_version):
        message = (
            f"Control file version {version} is newer than any that biberstream knows; "
            f"reading it as version {NEWEST.control_version}"
        )
        report.warn("control-version", message, at)
        return NEWEST
    served = ", ".join(dialect.control_version for dialect in DIALECTS)
    raise BiberstreamError(
        "control-version",
        f"Error: Found biblatex control file version {version}, "
        f"expected version {NEWEST.control_version}.\n"
        f"biberstream serves control file versions {served}.\n"
        "Update biblatex and run LaTeX again.",
        at,
    )


def _numbers(version: str) -> list[int]:
    return [int(number) for number in version.split(".") if number.isdecimal()]
