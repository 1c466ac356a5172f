import re
import string

import pytest
from support.perl import ask_perl

from biberstream.stages.sort.collation import make_collator, make_initial_hasher
from biberstream.stages.sort.tailorings import alphabet_of
from biberstream.stream.base.diagnostics import Level, Reporter


def collator(locale="english", *, case_sensitive=None, upper_first=True, report=None, **options):
    return make_collator(
        locale,
        options,
        report or Reporter(),
        case_sensitive=case_sensitive,
        upper_first=upper_first,
    )


def assert_ascending(key, words):
    keys = [key(word) for word in words.split("|")]
    assert keys == sorted(set(keys))


@pytest.mark.parametrize(
    ("locale", "words"),
    [
        ("english", "a b|a-b|a1|Ab|ab|áb|Ω|Я|中|\U0010fffd"),
        ("english", "'z|‘y|’x|‚w|‹v|\"u|“t|”s|„r|«q"),
        ("english", "尤|尹|尺|㐀"),
        ("swedish", "Wall|Vik|Zorn|Åberg|Ärlig|Öst"),
        ("sv__reformed", "Vik|Wall"),
        ("danish", "Zahle|Ærø|Øst|Œuvre|Aagaard"),
        ("fo", "Zachariasen|Ærø|Øster|Aaberg"),
        ("ngerman", "Mueller|Muffin|Müller"),
        ("de_DE_phonebook", "Mueller|Müller|Muffin"),
        ("czech", "Hus|Chalupa|Ivan"),
        ("catalan", "Cuní|Chacón|Luna|Llull"),
        ("latvian", "Ja|Xa|Ya"),
        ("russian", "Zorn|Абель"),
        ("japanese", "Z|z|きょう|キョウ|きよう|亜|一"),
        ("zh_CN", "张|李|陈"),
        ("zh__pinyin", "Zhang|陈|李|张"),
        ("zh__gb2312han", "啊|一|张"),
        ("fr_CA", "cote|côte|coté|côté"),
    ],
)
def test_order(locale, words):
    assert_ascending(collator(locale), words)


@pytest.mark.parametrize(
    ("locale", "alphabet"),
    [
        ("sv_SE.UTF-8", "sv"),
        ("sv-SE", "sv"),
        ("de_DE_phonebook", "de-phonebook"),
        ("de-u-co-phonebk", "de-phonebook"),
        ("de_AT_phone", "de-at-phonebook"),
        ("es_ES_trad", "es-traditional"),
        ("serbian", "sr-latn"),
        ("zh_Hans_CN_pinyin", "zh-pinyin"),
        ("canadien", "fr-ca"),
        ("en_US.UTF-8", "und"),
        ("klingon", "und"),
        ("", "und"),
    ],
)
def test_spellings_of_a_locale(locale, alphabet):
    assert alphabet_of(locale) == alphabet


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"upper_first": False}, "a|A"),
        ({"locale": "danish", "upper_first": False}, "a|A"),
        ({"level": "1", "case_sensitive": True}, "A|a"),
        ({"variable": "shifted"}, "dea|de b|de+b|deb|dec"),
        ({"alternate": "'Shifted'"}, "dea|de b"),
        ({"backwards": "2"}, "côte|coté"),
        ({"level": "1", "identical": "1"}, "A|a|á|B"),
        ({"ignore_level2": "1"}, "Ábcdefghijklmnopqrst|abcDefghijklmnopqrst|abcdefghijklmnopqrst"),
    ],
)
def test_settings_that_order(settings, words):
    assert_ascending(collator(**settings), words)


@pytest.mark.parametrize(
    ("settings", "one", "other"),
    [
        ({"case_sensitive": False}, "a", "A"),
        ({"level": "1"}, "a", "Á"),
        ({"variable": "blanked"}, "ab", "a-b"),
        ({"ignore_level2": "1"}, "a", "á"),
        ({"normalization": "NFKD"}, "fi", "ﬁ"),
    ],
)
def test_settings_that_make_equal(settings, one, other):
    assert collator()(one) != collator()(other)
    assert collator(**settings)(one) == collator(**settings)(other)


@pytest.mark.parametrize(
    ("name", "value"),
    [("backwards", "3"), ("level", "9"), ("variable", "shift-trimmed"), ("preprocess", "sub {}")],
)
def test_an_option_beyond_icu_is_named_in_a_warning(name, value):
    report = Reporter()
    assert_ascending(collator(report=report, **{name: value}), "a|b")
    [warning] = report.at_level(Level.WARN)
    assert f"{name}={value}" in warning.message


def test_bibers_defaults_draw_no_warning():
    report = Reporter()
    collator(report=report, level="4", variable="non-ignorable", normalization="prenormalized")
    assert report.diagnostics == []


@pytest.mark.parametrize("options", [{}, {"identical": "1"}])
def test_keys_can_be_joined(options):
    key = collator(**options)("a\0é中")
    assert key.index(0) == len(key) - 1


def test_initials_share_a_hash_if_they_are_one_letter():
    english, swedish = make_initial_hasher("english"), make_initial_hasher("swedish")
    assert re.fullmatch("[0-9a-f]{32}", english("A"))
    assert english("A") == english("å") == swedish("a") != swedish("Å")
    assert swedish("V") == swedish("W")
    assert english("") == english("(") == english("+") != english("$")


LETTERS = "abcdefghijklmnopqrstuvwxyzáàâäãåæçčćďđðéèêëěęğģíîıķłľļñńňóôöõőøœřšśşșťțþúüůűýžźż"
LETTERS += "αωабгґђеёєжиіїйљуўћыья"
DIGRAPHS = ["aa", "ch", "cs", "dž", "gy", "lj", "ll", "nj", "ny", "rr", "sh", "sz", "th", "ue"]
WORDS = [
    *string.punctuation,
    *" 019–’“§°€ß中あ",
    *(
        f"{spelling}{ending}"
        for letter in [*LETTERS, *DIGRAPHS]
        for spelling in (letter, letter.title())
        for ending in ("", "o")
    ),
]
# With biber's own tailorings first, then some that only ICU has.
LOCALES = """
    af az be bs ca cs cy da de__phonebook de_AT_phonebook dsb eo es es__traditional et fi
    fi__phonebook fil hr hu is kk kl lt lv mk mt nb nn nso pl ro se sk sl sq sr sr_Latn sv
    sv__reformed tn tr uk vi vo wae
    en bg el gl hsb no ru tk uz
"""


def ranks(keys):
    order = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return {word: order[key] for word, key in zip(WORDS, keys, strict=True)}


@pytest.mark.parametrize("locale", LOCALES.split())
def test_order_and_initials_are_those_of_bibers_collator(locale):
    upper_first, lower_first, initials = ask_perl(
        """map {
            my $collator = Unicode::Collate::Locale->new(locale => $in->{locale})->change(%$_);
            [map { unpack 'H*', $collator->getSortKey($_) } @{$in->{words}}]
        } @{$in->{settings}}""",
        {
            "locale": locale,
            "words": WORDS,
            "settings": [
                {"variable": "non-ignorable", "upper_before_lower": 1},
                {"variable": "non-ignorable", "upper_before_lower": 0},
                {"level": 1},
            ],
        },
        module="Unicode::Collate::Locale",
    )
    assert ranks(list(map(collator(locale), WORDS))) == ranks(upper_first)
    assert ranks(list(map(collator(locale, upper_first=False), WORDS))) == ranks(lower_first)
    hashes = list(map(make_initial_hasher(locale), WORDS))
    assert list(map(hashes.index, hashes)) == list(map(initials.index, initials))
