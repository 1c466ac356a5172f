import io
import sys

import pytest

from biberstream.stream.base import progress
from biberstream.stream.base.progress import track

ITEMS = ["a", "b", "c"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(monkeypatch, delay):
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert list(track(ITEMS, "Sorting", True)) == ITEMS
    return terminal.getvalue()


@pytest.mark.parametrize(("is_asked", "stream"), [(False, Terminal()), (True, io.StringIO())])
def test_without_a_bar_the_items_are_not_even_wrapped(monkeypatch, is_asked, stream):
    monkeypatch.setattr(sys, "stderr", stream)
    assert track(ITEMS, "Sorting", is_asked) is ITEMS


def test_quick_work_shows_nothing(monkeypatch):
    assert shown(monkeypatch, delay=3600) == ""


def test_slow_work_shows_a_bar_and_clears_it(monkeypatch):
    text = shown(monkeypatch, delay=0)
    assert "Sorting: 0/3" in text
    assert text.endswith(" \r")
