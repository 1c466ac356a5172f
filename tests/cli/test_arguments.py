import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biberstream.cli.arguments import parse_arguments
from biberstream.run.usage import UsageError, check_usage
from biberstream.stream.settings.options import Options

# The options of biber 2.21, one a word, with a valid value for those that need one.
BIBERS_OPTIONS = """
annotation-marker=x bibencoding=x bblencoding=x bblsafechars bblsafecharsset=full cache clrmacros
collate-options=a=b configfile=x convert-control debug decodecharsset=full dieondatamodel
dot-include fastsort fixinits glob-datasources help input-directory=x input-encoding=x
input-format=bibtex isbn10 isbn13 isbn-normalise listsep=x logfile=x mincrossrefs=1
named-annotation-marker=x namesep=x no-bblxml-schema no-bltxml-schema noconf no-default-datamodel
nodieonerror nolog nostdmacros onlylog others-string=x outfile=x outformat=dot output-align
output-all-macrodefs output-annotation-marker=x output-directory=x output-encoding=x
output-fieldcase=lower output-field-order=x output-field-replace=a:b output-file=x
output-format=dot output-indent=1 output-legacy-dates output-listsep=x output-macro-fields=x
output-named-annotation-marker=x output-namesep=x output-no-macrodefs output-resolve
output-resolve-xdata output-resolve-crossrefs output-resolve-sets output-safechars
output-safecharsset=full output-xdatamarker=x output-xdatasep=x output-xname output-xnamesep=x
quiet recodedata=x noremove-tmp-dir noskipduplicates noxname show-tmp-dir sortdebug sortcase=0
sortlocale=x sortupper=0 ssl-nointernalca ssl-noverify-host strip-comments tool tool-align
tool-config tool-fieldcase=lower tool-noremove-missing-dependants tool-indent=1 tool-resolve trace
u U validate-bblxml validate-bltxml validate-config validate-control validate-datamodel version
winunicode wraplines xdatamarker=x xdatasep=x xnamesep=x xsvsep=x
""".split()  # noqa: SIM905
LETTERS = "cgDfh?mEOqlTuUVvWw"


def parse(line):
    return parse_arguments(shlex.split(line))


def test_all_of_bibers_options_are_listed():
    assert len(set(BIBERS_OPTIONS)) == 102


@pytest.mark.parametrize("word", BIBERS_OPTIONS)
def test_each_of_bibers_spellings_and_abbreviations_means_the_same(word):
    name, equals, value = word.partition("=")
    expected = parse(f"--{word}")[0]
    assert expected != Options()
    others = [other.partition("=")[0] for other in BIBERS_OPTIONS if other != word] + [*LETTERS]
    prefixes = [name[:length] for length in range(1, len(name))]
    unique = [p for p in prefixes if not any(other.startswith(p) for other in others)]
    for spelling in [f"-{name}", f"+{name}", f"--{name.replace('-', '_')}"]:
        assert parse(spelling + equals + value)[0] == expected
    for prefix in unique:
        assert parse(f"--{prefix}{equals}{value}")[0] == expected


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("doc -m 3", {"mincrossrefs": 3}),
        ("-m=3 doc", {"mincrossrefs": 3}),
        ("--xdatasep -- doc", {"xdatasep": "--"}),
        ("-O - doc", {"output_file": "-"}),
        ("--xnamesep== doc", {"xnamesep": "="}),
        ("-q doc -q", {"quiet": 2}),
        ("-w doc", {"wraplines": 80}),
        ("-w 60 doc", {"wraplines": 60}),
        ("-l de -l sv doc", {"sortlocale": "sv"}),
        ("-e latin1 -E ascii doc", {"input_encoding": "latin1", "output_encoding": "ascii"}),
        ("--input-encodinge=latin1 doc", {"input_encoding": "latin1"}),
        ("-u --input-encoding=latin1 doc", {"input_encoding": "UTF-8"}),
        ("-U doc", {"output_encoding": "UTF-8"}),
        ("-D -T -V -W -f doc", dict.fromkeys(
            ["debug", "trace", "validate_datamodel", "winunicode", "fastsort"], True
        )),
        ("-g a.conf doc", {"configfile": "a.conf"}),
        ("-c level=1 -c a=b doc", {"collate_options": {"level": "1", "a": "b"}}),
        ("--dot-include field --dot-include=xref doc", {"dot_include": "field,xref"}),
        ("--dot-include -q doc", {"dot_include": "", "quiet": 1}),
        ("--disable-rule a,b --disable-rule=c doc", {"disable_rule": "a,b,c"}),
        ("--no-cache --max-connections 4 doc", {"no_cache": True, "max_connections": 4}),
    ],
)  # fmt: skip
def test_getopt_rules(line, values):
    assert parse(line) == (Options(**values), ("doc",))


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("--collate doc", {"collate": True}),
        ("-C doc", {"collate": True}),
        ("--collate level=2 doc", {"collate_options": "level=2"}),
        ("--collate_options='backwards => 2' doc", {"collate_options": "backwards=2"}),
        ("--output_align=true doc", {"output_align": True}),
        ("--output_align=false doc", {"output_align": False}),
        ("--graph doc", {"graph": True, "output_format": "dot"}),
        ("--graph=section,field doc", {"graph": True, "dot_include": "section,field"}),
        ("--validate_structure doc", {"validate_datamodel": True}),
        ("--validate_s doc", {"validate_datamodel": True}),
        ("--tool_macro_fields=month,publisher doc", {"output_macro_fields": "month,publisher"}),
        ("--bblsafechars doc", {"output_safechars": True}),
    ],
)
def test_older_spellings(line, values):
    assert parse(line) == (Options(**values), ("doc",))


def test_two_dashes_end_the_options():
    assert parse("a - -- -q --tool") == (Options(), ("a", "-", "-q", "--tool"))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("--outptu-file=x", "Unknown option --outptu-file; did you mean --output-file?"),
        ("--Tool", "did you mean --tool?"),
        ("--output_field-order=x", "did you mean --output-field-order?"),
        ("--offl", "did you mean --offline?"),
        ("-qq", "did you mean -q -q?"),
        ("-uU", "did you mean -u -U?"),
        ("-w60", "did you mean -w 60?"),
        ("--no-debug", "Unknown option --no-debug"),
        ("--progress", "Unknown option --progress"),
        ("-d", "Option -d is ambiguous: --debug, --decodecharsset,"),
        ("-t", "ambiguous"),
        ("--debug=1", "--debug takes no value"),
        ("--sortlocale", "--sortlocale needs a value"),
        ("--sortlocale= doc", "--sortlocale needs a value"),
        ("--wraplines=wide", "Invalid value 'wide' for --wraplines"),
        ("--dot-include doc", "Invalid value 'doc' for --dot-include"),
        ("--isbn10 --isbn13", "only one of --isbn10 and --isbn13"),
        ("--tool --check", "only one of --tool and --check"),
        ("--tool --output-format=dot", "not possible with --tool"),
        ("--output-format=biblatexml", "not possible without --tool"),
        ("--input-format=bibtex", "--input-format needs --tool"),
        ("--dot-include=field", "--dot-include needs --output-format=dot"),
        ("--diff", "--diff needs --check or --format"),
        ("--format -O new.bib", "--output-file is not possible with --format"),
        ("--format --output-directory=out", "--output-directory is not possible with --format"),
        ("--extract --output-align", "--output-align is for classic output, not for bibtex"),
    ],
)
def test_mistakes_are_explained(line, complaint):
    with pytest.raises(UsageError) as caught:
        check_usage(parse(line)[0])
    assert complaint in str(caught.value)


WORDS = st.tuples(
    st.sampled_from(["", "-", "--", "+"]),
    st.sampled_from([*Options.table, *LETTERS]) | st.text(max_size=3),
    st.sampled_from(["", "="]),
    st.text(max_size=4),
).map("".join)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(WORDS, max_size=4))
def test_any_command_line_is_understood_or_explained(argv):
    try:
        assert set(parse_arguments(argv)[1]) <= set(argv)
    except UsageError as error:
        assert str(error)
