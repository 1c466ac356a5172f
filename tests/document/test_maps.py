import pytest
from support.documents import CITE_ALL, build

BOOK = "@book{k, author = {Ann Abel}, title = {The Old Tale}, note = {N}, usera = {x.y, z}}"


@pytest.fixture
def mapped(tmp_path):
    def run(maps, bib=BOOK, body=CITE_ALL):
        return build(tmp_path, bib, preamble=rf"\DeclareSourcemap{{\maps{{{maps}}}}}", body=body)

    return run


@pytest.mark.parametrize(
    ("steps", "field", "value"),
    [
        (r"\step[fieldsource=note, fieldtarget=addendum]", "addendum", "N"),
        (r"\step[fieldset=note, null]", "note", None),
        (r"\step[fieldset=note, fieldvalue={+}, append]", "note", "N+"),
        (r"\step[fieldset=series, fieldvalue={+}, appendstrict]", "series", None),
        (r"\step[fieldsource=title]\step[fieldset=note, origfieldval]", "note", "The Old Tale"),
        (r"\step[fieldsource=title]\step[fieldset=note, origfield]", "note", "title"),
        (
            r"\step[typesource=book, typetarget=misc]\step[fieldset=note, origentrytype]",
            "note",
            "book",
        ),
        (
            r"\step[fieldsource=title, match=\regexp{\A(\w+)\s(\w+)}, replace=\regexp{\U$2\E-$1}]",
            "title",
            "OLD-The Tale",
        ),
        (
            r"\step[fieldsource=title, matchi=\regexp{(o\w+)}, final]"
            r"\step[fieldset=note, fieldvalue={is $1}]",
            "note",
            "is Old",
        ),
        (r"\step[fieldsource=title, notmatch=Old, final]\step[fieldset=note, null]", "note", "N"),
        (r"\step[notfield=series, final]\step[fieldset=note, null]", "note", None),
        (r"\step[fieldsource=entrykey, match=j, final]\step[fieldset=note, null]", "note", "N"),
        (r"\step[fieldsource=note, matches={M,N}, replace={1,2}]", "note", "2"),
        (r"\pertype{article}\step[fieldset=note, null]", "note", "N"),
        (r"\pernottype{article}\step[fieldset=note, null]", "note", None),
        (r"\perdatasource{other.bib}\step[fieldset=note, null]", "note", "N"),
        (r"\perdatasource{refs.bib}\step[fieldset=note, null]", "note", None),
    ],
)
def test_steps(mapped, steps, field, value):
    assert mapped(rf"\map[overwrite]{{{steps}}}")["k"].field(field) == value


def test_nothing_is_overwritten_unless_asked(mapped):
    entry = mapped(
        r"\map{\step[fieldset=note, fieldvalue=X]\step[fieldsource=title, fieldtarget=note]}"
    )["k"]
    assert (entry.field("note"), entry.field("title")) == ("N", "The Old Tale")


def test_testing_a_type_leaves_it_alone(mapped):
    entry = mapped(r"\map{\step[typesource=book, final]\step[fieldset=note, null]}")["k"]
    assert (entry.type, entry.field("note")) == ("book", None)


def test_user_maps_come_before_the_drivers(mapped):
    entry = mapped(
        r"\map{\step[fieldsource=journal, match=A, replace=B]}", "@article{k, journal = {A}}"
    )["k"]
    assert entry.field("journaltitle") == "B"


def test_a_loop_over_fields(mapped):
    entry = mapped(r"\map[foreach={note,title}]{\step[fieldset=\regexp{$MAPLOOP}, null]}")["k"]
    assert (entry.field("note"), entry.field("title")) == (None, None)


def test_a_loop_can_create_related_entries(mapped):
    steps = r"""\step[entrynew=\regexp{$MAPUNIQ}, entrynewtype=misc]
    \step[fieldset=title, fieldvalue=\regexp{$MAPLOOP}, entrytarget=\regexp{$MAPUNIQVAL}]
    \step[fieldset=related, fieldvalue=\regexp{$MAPUNIQVAL,}, append]"""
    bbl = mapped(rf"\map[foreach=usera, overwrite]{{{steps}}}", body=r"\cite{k}")
    assert [bbl[key].field("title") for key in bbl["k"].field("related").split(",")] == ["x.y", "z"]


def test_captured_text_is_not_a_pattern(mapped):
    steps = (
        r"\step[fieldsource=note, match=\regexp{(.+)}]"
        r"\step[fieldsource=title, match=\regexp{$1}, final]"
        r"\step[fieldset=series, fieldvalue=hit]"
    )
    bib = "@book{a, note = {C++ (x}, title = {On C++ (x)}} @book{b, note = {.}, title = {T}}"
    assert mapped(rf"\map{{{steps}}}", bib).column("series") == {"a": "hit", "b": None}


def test_cloning_and_dropping(mapped):
    maps = (
        r"\map{\step[fieldsource=entrykey, match=\regexp{(k)}, final]"
        r"\step[entryclone={copy-$1}]}"
        r"\map{\pertype{misc}\step[entrynull]}"
    )
    assert sorted(mapped(maps, BOOK + "@misc{m,}").keys) == ["copy-k", "k"]


def test_tests_of_citation(mapped):
    maps = "".join(
        rf"\map[overwrite]{{\step[{test}, final]"
        rf"\step[fieldset=note, fieldvalue={test[0]}, append]}}"
        for test in ("cited", "nocited", "starnocited")
    )
    bbl = mapped(maps, "@book{a,} @book{b,} @book{c,}", body=r"\cite{a}\nocite{b}\nocite{*}")
    assert bbl.column("note") == {"a": "c", "b": "n", "c": "ns"}
