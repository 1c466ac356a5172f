"""Repairs of text that few libraries have."""

import pytest
from support import bibtex

from biberstream.stages.repair.repairer import Repairer


@pytest.mark.parametrize(
    ("written", "for_document", "for_file"),
    [
        ("IRMÃ’s", "IRMÃ’s", "IRMÃ’s"),
        ("Ã’scar", "Òscar", "Ã’scar"),
        ("ÅšwiÄ™to", "Święto", "ÅšwiÄ™to"),
        (r"\href a_b", r"\href a\_b", r"\href a\_b"),
        ("a\u2003b", "a b", "a b"),
        ("1\x962", "1–2", "1\x962"),
        (r"\&amp;foo;", r"\&foo;", r"\&foo;"),
        ('<math><mi mathvariant="script">l</mi><mspace/></math>', r"{$\ell\,$}", r"{$\ell\,$}"),
    ],
)
def test_a_file_gets_only_what_is_certain(written, for_document, for_file):
    repairers = (Repairer(bibtex.settings(), for_file=each) for each in (False, True))
    assert [each.fix("note", written)[0] for each in repairers] == [for_document, for_file]
