"""A date and a further part, such as `month`, as the writers join them."""

import io
import json

import pytest

import biberstream as bs


def written(fields, format):
    out = io.StringIO()
    flow = bs.fetch(bs.text(f"@book{{k, {fields}}}")) | bs.parse() | bs.select("*")
    flow.write_sync(bs.sink(out, format))
    return out.getvalue()


@pytest.mark.parametrize("format", ["bibtex", "biblatexml"])
@pytest.mark.parametrize(
    ("date", "expected", "keeps_month"),
    [("199X", "199X", True), ("2001-22", "2001-22", True), ("2001/2003", "2001-03", False)],
)
def test_a_month_joins_only_a_date_that_can_hold_it(format, date, expected, keeps_month):
    text = written(f"date = {{{date}}}, month = 3", format)
    assert expected in text
    assert ("month" in text.lower()) is keeps_month


def test_a_month_past_december_is_no_season_in_csl():
    (item,) = json.loads(written("year = 2001, month = 13", "csl-json"))
    assert item["issued"] == {"date-parts": [[2001]]}


@pytest.mark.parametrize(
    ("month", "day", "expected"),
    [("13", "1", "2001"), ("0", "1", "2001"), ("2", "31", "2001-02"), ("2", "28", "2001-02-28")],
)
def test_a_date_from_parts_is_one_that_exists(month, day, expected):
    entry = bs.Entry("k", "book", {"year": "2001", "month": month, "day": day})
    assert str(entry["date"]) == expected
