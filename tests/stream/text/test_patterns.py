from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.perl import ask_perl

from biberstream.stream.base.diagnostics import BiberstreamError, Location
from biberstream.stream.text.patterns import Pattern, escape
from biberstream.stream.text.patterns.replacement import parse_replacement

TEXTS = [
    "",
    "aab ABc Ab\n",
    "abc, bc,,b,",
    "él-Ḥakim ‘Ali ʿUmar",
    "Straße SS ΟΔΟΣ Иван 中文 カー",
    r"{The} \emph{a{b}} a{e} a{ x{s<=1} {1} & ~ $5 + [x] a|b ^_` mMi",
    "pp. 12--34, ٣ Ⅳ",
    "a\tb\r\nc\xa0d\x0b\x08\u2028a\n",
]

PATTERNS = r"""
    \A\p{L}{2}\p{Pd}(?=\S) [\x{2bf}\x{2018}] \b\p{Ll}{2}\p{Pd} [\p{Pc}\p{Po}\p{S}\p{C}]+
    \h+ \H \R \V+ \v a\z a\Z a$ \N+ \N{2} \N{U+41} \o{101} \101 \cJ \x41 \X a\Kb
    (?^i:A) (?i)a(?-i)b (?i:a)|B (a(?i)b)c (?x)a\x20b#c (?n)(a)(?<x>b) (?a)\w+ (?s). (?m)^.
    (?<n>a)\k<n> (?'n'.)\k{n} (.)\g1 (.)\g{-1} (?|(a)|(b)) (\{(?:[^{}]++|(?1))*\})
    (a)?(?(1)b|c) (?(?=a)ab|c) (?<!a|bc)b (?>a+)b (?#c)a a(*SKIP)(*FAIL)|b
    a{e} x{s<=1} a{1,}? {a} ^{ ({) a|{1} a{ \m \M \i \L
    [a&&b] [a||b] [a~~b] [+--] []a] [^]a] [[a] [\w-a] [a-\d] [\b] [^\H] [^\W\d] [a-] [\\]
    [[:alpha:]]+ [[:^alpha:]] [[:punct:]] [[:digit:][:upper:]] [[:graph:]]+
    \pL \PL \p{^L} \p{IsUpper} \p{L&} \p{Latin}+ \p{Greek} \P{Cyrillic}+ \p{InCyrillic}
    \p{Script=Greek} \p{Han} \p{Katakana} \p{Dash} \p{Dia} \p{Punct} \P{PosixAlpha}
    é [é] ß a* \b (?=a) , (,) \s* x*? (.*) ()
""".split()  # noqa: SIM905

REPLACEMENTS = r"""
    \u$1 \U$1\E$2 \L$1$2 \u\L$1$2\Ex \L\u$1$2\EX \U$1\L$2\Ex\Ey \Q$1.$2\E. \U\Q$1.a\Eb\Ec
    \l$1 \u$3$2 \F$2 ${1}0 $10 $+{n} $+ $` $' $& \$1 \@a \\$1 \x20 \x{e9} \N{U+e9} \t \101
    \"{o} \\emph{$1} {$1}{$2} $1-$2 $1\x{301} \y
""".split()  # noqa: SIM905

IN_PERL = r"""
    map {
        my ($source, $ignore_case, $replacement) = @$_;
        $source = NFD($source);
        my $pattern = $ignore_case ? qr/$source/i : qr/$source/;
        [map {
            my $text = NFD($_);
            [
                [map { NFC($_ // '') } $text =~ /$pattern/g],
                [map { NFC($_ // '') } split $pattern, $text],
                NFC($text =~ s/$pattern/qq("$replacement")/geer),
            ]
        } @{$in->{texts}}]
    } @{$in->{cases}}
"""


@pytest.mark.parametrize(
    "cases",
    [
        [(source, False, "<$1|$&>") for source in PATTERNS],
        [(source, True, "") for source in PATTERNS],
        [(r"(?<n>\w)(\w+)", False, source) for source in REPLACEMENTS],
    ],
    ids=["patterns", "ignoring-case", "replacements"],
)
def test_results_are_perls(cases):
    answers = ask_perl(IN_PERL, {"cases": cases, "texts": TEXTS})
    for (source, ignore_case, new), expected in zip(cases, answers, strict=True):
        pattern, replacement = Pattern(source, ignore_case=ignore_case), parse_replacement(new)
        results = [
            [pattern.captures(text), pattern.split(text), pattern.replace(text, replacement)]
            for text in TEXTS
        ]
        assert results == expected, (source, new)


def test_text_is_matched_decomposed_and_given_back_composed():
    assert Pattern(r"\p{M}").matches("é")
    assert not Pattern(r"\x{e9}").matches("é")
    assert Pattern("t").replace("été") == "éé"
    assert Pattern(r"t\X").find_all("été") == [(2, "té")]


def test_layout_is_ignored_only_where_the_x_flag_holds():
    assert Pattern("(?x: a [ ] # a comment\n b) c").matches("a b c")


def test_a_quoted_span_is_plain_text():
    assert Pattern(r"\Qa.(\E+").captures("a.(( ab(") == ["a.(("]


@pytest.mark.parametrize(
    "source", ["$foo", "me@example.org", "5$", '"; exit; "', "@{[ 1 + 1 ]}", r"\N{NO SUCH}"]
)
def test_a_replacement_is_never_code(source):
    assert Pattern("x").replace("x", parse_replacement(source)) == source


def test_a_bracket_after_a_group_is_not_a_subscript():
    assert Pattern("(x)").replace("x", parse_replacement("$1[0] $1{a}")) == "x[0] x{a}"


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("(a", "unmatched ("),
        ("a)", "unmatched )"),
        ("[a", "unmatched ["),
        ("a\\", "trailing backslash"),
        ("*", "nothing to repeat"),
        ("(?{ 1 })", "cannot run code"),
        ("(??{ 1 })", "cannot run code"),
        (r"\p{Nope}", r"unknown property \p{Nope}"),
        ("[[:nope:]]", "unknown POSIX class"),
        (r"\x{110000}", "not a character"),
        (r"\x{41", "incomplete escape"),
        (r"\g{-2}", "names no group"),
        ("(a{1000}){1000}", "more than 100,000 repeats"),
        pytest.param("(" * 3000 + ")" * 3000, "nested too deeply", id="deep"),
    ],
)
def test_a_bad_pattern_is_refused_on_first_use_with_its_place(source, reason):
    pattern = Pattern(source, at=Location("biber.conf", 7))
    with pytest.raises(BiberstreamError) as raised:
        pattern.matches("a")
    assert raised.value.diagnostic.rule == "bad-pattern"
    assert raised.value.diagnostic.location == Location("biber.conf", 7)
    assert reason in str(raised.value)


@pytest.mark.parametrize("method", [Pattern.matches, Pattern.captures, Pattern.replace])
def test_a_runaway_pattern_is_stopped(method, monkeypatch):
    monkeypatch.setattr("biberstream.stream.text.patterns.TIME_LIMIT", 0.02)
    with pytest.raises(BiberstreamError, match=r"time limit of 0\.02 seconds"):
        method(Pattern("(a|aa)+$"), "a" * 80 + "b")


@settings(derandomize=True, deadline=None)
@given(st.text())
def test_escaped_text_matches_itself(text):
    assert Pattern(rf"\A{escape(text)}\z").matches(text)


FRAGMENTS = [*"\\()[]{}?*+|^$-:<>=!,'&#.01289aPpxNgkQEULuRc é", "(?", "(?<", "[:", r"\p{", "(*"]
SOURCES = st.lists(st.sampled_from(FRAGMENTS), max_size=12).map("".join)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(SOURCES, SOURCES)
def test_any_source_works_or_is_refused(source, replacement):
    with suppress(BiberstreamError):
        assert isinstance(Pattern(source).replace("a1 é", parse_replacement(replacement)), str)
