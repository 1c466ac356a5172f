"""By default the output is biber's, and each kind of loss gets one warning."""

import pytest
from support.tool import convert, fields

import biberstream as bs

LEGACY = {"output_legacy_dates": True}


def losses(result):
    return [d for d in result.diagnostics if d.rule == "lossy-output"]


@pytest.mark.parametrize(
    ("given", "options", "written", "named"),
    [
        ("sortkey={a}, presort={b}, sorttitle={c}, sortname={D}", {}, {}, "'presort', 'sortkey'"),
        ("publisher={{A and B} and C}", {}, {"publisher": "A and B and C"}, "'{A and B}'"),
        ("date={0876-03}", {}, {"date": "876-03"}, "'0876-03'"),
        ("origdate={-0043/0250}", {}, {"origdate": "-43/250"}, "'-0043/0250'"),
        ("date={1999/..}", {}, {"date": "1999/"}, "'1999/..'"),
        ("urldate={../1999-05}", {}, {"urlendyear": "1999", "urlendmonth": "5"}, "'../1999-05'"),
        ("year=1986, month={4-5}", {}, {"date": "1986-04"}, "'4-5'"),
        (r"year={\noop{b}1973}, month=3", {}, {"date": r"\noop{b}1973-03"}, r"'\noop{b}1973'"),
        ("date={2001-03~}", LEGACY, {"year": "2001", "month": "mar"}, "'2001-03~'"),
        ("date={2001/}", LEGACY, {"year": "2001"}, "'2001/'"),
        ("date={-0043}", LEGACY, {"year": "-43"}, "'-0043'"),
        ("url={a/ü}", {"output_safechars": True}, {"url": r"a/\"{u}"}, "'url'"),
    ],
)
def test_a_loss_is_named_and_a_second_run_changes_nothing(given, options, written, named):
    result = convert(f"@book{{k, {given}}}", **options)
    (loss,) = losses(result)
    assert result["k"] == written
    assert named in loss.message
    assert "legacy-date" not in result.rules
    assert convert(result.text, **options).text == result.text
    assert not losses(convert(f"@book{{k, {given}}}", lossless=True, **options))


def test_one_warning_tells_what_went_and_where():
    text = "@xdata{x,}\n@book{a,\n xdata={x}}\n@book{b, sortkey={B}}\n@set{s, entryset={a,b}}"
    (loss,) = losses(convert(text))
    assert loss.message == (
        "As with biber, fields that steer sorting and links are left out: "
        "'xdata', 'sortkey', 'entryset' in entry 'a' and 2 more - --lossless keeps what is lost"
    )
    assert (loss.key, loss.location.line) == ("a", 3)
    assert loss.location.file.endswith("in.bib")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("date", date) for date in ("1987-XX", "2001-03-09T00:05:00", "0000", "0043", "087X")),
        *(("date", date) for date in ("1999/", "../1999?", "Y17000002")),
        ("volume", "0"),
        ("year", "in press"),
        ("sortshorthand", "a"),
        ("relatedoptions", "skipbib"),
        ("location", "{{Oslo}}"),
        ("location", "{{A} and B}"),
        ("title+an:default", '="a, b"'),
    ],
)
def test_other_faults_stay_mended(name, text):
    result = convert(f"@book{{k, {name}={{{text}}}}}")
    assert (result["k"], losses(result)) == ({name: text}, [])


def test_dates_in_the_field_order_mean_the_url_and_lose_nothing():
    result = convert("@book{k, date=2001, url={u}, note={n}}", output_field_order="dates,note")
    assert (list(result["k"]), result.rules) == (["url", "note", "date"], [])


def test_tool_mode_alone_reads_a_short_year():
    result = convert("@book{k, date={876}}", lossless=True)
    assert (result["k"], result.rules) == ({"date": "0876"}, ["bad-date"])
    flow = bs.fetch(bs.text("@book{k, date={876}}")) | bs.parse() | bs.select("*")
    assert "date" not in flow.collect_sync().entries[0]


@pytest.mark.parametrize("slip", ["5/2001", "99", "876-13", "424/348", "-348/-424"])
def test_a_slip_is_not_taken_for_a_short_year(slip):
    assert fields(f"date={{{slip}}}") == {}
