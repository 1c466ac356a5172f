"""`--explain`, as its reader sees it."""

import io
import json
import re
from pathlib import Path

import pytest
from support.documents import make_document

import biberstream as bs

DATABASE = r"""@string{lmp = "Lamplight Press"}
@xdata{press, publisher = lmp, location = {Leeds and York}}
@collection{moths, editor = {Vane, Edith}, title = {Night Moths}, shorttitle = {Moths},
  date = {2019-05}, xdata = {press}, note = {Second printing}}
@incollection{scales,
  author = {Reed, Jane and Holt, Ian and Park, Min and Ode, Tom},
  title = {Wing Scales},
  crossref = {moths},
  note = {With 12 plates},
  annote = {Read again},
  abstract = {Private},
  pagse = {10--24},
  urldate = {last May},
  volume = {},
  ids = {wings},
}
@article{antennae, author = {Reed, Jane and Holt, Ian and Park, Min and Ode, Tom},
  title = {Antennae}, year = 2019, month = mar, related = {review}}
@book{larvae, author = {Reed, Jane and Holt, Ian and Quill, Ada and Ode, Tom}, year = 2020}
@book{beetles, author = {Reed, Paul}, year = 2011, location = {Hull and xdata=press-location-2}}
@book{uncited, author = {Reed, Rita}, title = {Wasps}}
@book{review, author = {Zorn, Una}, title = {A Review}}
@set{both, entryset = {member}}
@book{member, author = {Young, Eve}, keywords = {copy}}
@online{hidden, title = {Gone}}
"""
MAPS = r"""\DeclareSourcemap{\maps{
  \map{\step[fieldset=abstract,null]}
  \map{\pertype{online}\step[entrynull]}
  \map{\step[fieldsource=title,match=Antennae,replace=Feelers]}
  \map{\step[fieldsource=keywords,match=copy,final]\step[entryclone=twin,entrynocite]
    \step[fieldset=note,fieldvalue=Twin,entrytarget=twin]}}}"""
BODY = r"\cite{wings,antennae,larvae,beetles,hidden}\nocite{both}\printshorthands"


@pytest.fixture
def explain(project):
    make_document(Path.cwd(), DATABASE, options="style=authoryear", preamble=MAPS, body=BODY)

    def explain(key, *options):
        outcome = project.run("--explain", key, *options, "doc")
        assert outcome.status == 0, outcome
        return re.sub(r"doc\.bcf:\d+", "doc.bcf", " ".join(outcome.screen.split()))

    return explain


@pytest.mark.parametrize(
    ("key", "passage"),
    [
        ("scales", "title refs.bib:7 Wing Scales crossref"),
        ("scales", "refs.bib:10 Read again - renamed from annote by a driver source map (doc.bcf)"),
        (
            "scales",
            "booktitle refs.bib:3 Night Moths - inherited from the parent 'moths' (refs.bib:3), "
            "where it is title",
        ),
        ("scales", "date refs.bib:4 2019-05 - inherited from the parent 'moths'"),
        (
            "scales",
            "publisher refs.bib:2 Lamplight Press - inherited from the parent 'moths' (refs.bib:3) "
            "- taken from the XDATA entry 'press' (refs.bib:2) - uses the macro lmp (refs.bib:1)",
        ),
        ("antennae", 'Feelers - changed from "Antennae" by a user source map (doc.bcf)'),
        ("antennae", "month refs.bib:18 3 - uses the macro mar (built in)"),
        ("antennae", "related refs.bib:18 review"),
        ("beetles", "refs.bib:20 Hull and York - completed from the XDATA entry 'press'"),
        ("twin", "author refs.bib:24 Young, Eve"),
        ("twin", "note doc.bcf Twin - set by a user source map (doc.bcf)"),
    ],
)
def test_each_field_has_its_origin(explain, key, passage):
    assert passage in explain(key)


@pytest.mark.parametrize(
    "passage",
    [
        "abstract refs.bib:11 Private - removed by a user source map (doc.bcf)",
        'pagse refs.bib:12 10--24 - not in the data model - did you mean "pages"?',
        "urldate refs.bib:13 last May - invalid: see the warnings",
        "Warnings refs.bib:13 incollection entry 'scales' (refs.bib): Invalid format 'last May'",
        "volume refs.bib:14 - empty",
        "shorttitle refs.bib:3 Moths - the inheritance rules keep it from passing",
        "note refs.bib:4 Second printing - the entry has its own note",
    ],
)
def test_what_is_dropped_has_its_reason(explain, passage):
    assert passage in explain("scales")


@pytest.mark.parametrize(
    ("key", "passage"),
    [
        ("larvae", "Included cited Fields"),
        ("wings", "@incollection 'scales' (refs.bib:5), alias 'wings'"),
        ("scales", "Included cited by its alias 'wings' Fields"),
        ("both", r"Included named in \nocite Fields"),
        ("member", "Included member of the set 'both' (refs.bib:23)"),
        ("twin", "Included created and listed from 'member' by a user source map (doc.bcf)"),
        ("review", "Not listed, but used related to 'antennae' (refs.bib:17)"),
        ("moths", "used crossref parent of 'scales' (refs.bib:5) it has too few children"),
        ("press", "used XDATA for 'beetles' (refs.bib:20) XDATA for 'moths' (refs.bib:3) Fields"),
        ("uncited", "Not included it is not cited"),
        ("hidden", "Not included discarded by a user source map (doc.bcf)"),
    ],
)
def test_why_an_entry_is_included_or_not(explain, key, passage):
    assert passage in explain(key)


def test_a_parent_with_enough_children(explain):
    assert "children in the bibliography to be listed (mincrossrefs=1)" in explain(
        "moths", "--mincrossrefs=1"
    )


def test_the_entries_that_lengthen_a_citation(explain):
    assert (
        """initials shown for "Reed, Jane", to tell that name from - "Reed, Paul" in 'beetles' """
        "(refs.bib:20) name list citations show 3 of its 4 names, not 1 - 'larvae' (refs.bib:19) "
        "starts with the same 2 names year letter b, by its place among those that look alike "
        "- 'antennae' (refs.bib:17) has the same names and date place"
    ) in explain("scales")


def test_only_the_same_initials_force_a_full_name(explain, project):
    project.write("refs.bib", DATABASE.replace("Reed, Jane and Holt, Ian and Q", "Reed, Jo and Q"))
    assert (
        """given name shown for "Reed, Jane", to tell that name from - "Reed, Jo" in 'larvae' """
        "(refs.bib:19) year letter"
    ) in explain("scales")


def test_what_decides_the_place(explain):
    text = explain("scales")
    assert "place 2 of 6, sorted by nyt after 'antennae' (refs.bib:17)" in text
    assert 'title "Wing Scales" against title "Feelers" before \'larvae\'' in text
    assert 'Park, Min et al." against author "Reed, Jane and Holt, Ian and Quill' in text
    assert "the list takes only entries with field=shorthand" in text


def test_a_difference_that_the_collation_ignores_decides_nothing(project):
    project.write("refs.bib", "@book{a, title={Ant}, year=2002}\n@book{b, title={ant}, year=2001}")
    assert 'year "2002" against year "2001"' in project.run("--explain=a", "--sortcase=0", "doc")[1]
    assert 'title "Ant" against title "ant"' in project.run("--explain=a", "doc").screen


def test_a_sort_key_stands_in_for_later_steps(project):
    project.write("refs.bib", "@book{a, title={Ant}, sortkey={Z}}\n@book{b, title={Bee}}")
    assert 'sortkey "Z" against title "Bee"' in project.run("--explain=a", "doc").screen


def test_a_redefined_macro_is_traced_to_the_definition_in_force(project):
    project.write("refs.bib", '@string{m="A"}\n@string{m="B"}\n@book{a, title=m}\n@string{m="B"}')
    assert "uses the macro m (refs.bib:2)" in project.run("--explain=a", "doc").screen


def test_a_repair_is_named(project):
    project.write("refs.bib", "@book{a, title={50% of all}}")
    screen = project.run("--explain=a", "--repair", "doc").screen
    assert 'changed from "50% of all" by a repair' in screen


def test_each_section_is_explained(project):
    section = r"\begin{refsection}\cite{%s}\end{refsection}"
    body = section % "a" + section % "a,b" + section % "b"
    make_document(Path.cwd(), "@book{a, title={Z}}\n@book{b, title={Y}}", body=body)
    screen = project.run("--explain=a", "doc").screen
    assert re.findall(r"in section \d|\d of \d|section 3  it is not cited", screen) == [
        *("in section 1", "1 of 1", "in section 2", "2 of 2", "section 3  it is not cited")
    ]


@pytest.mark.parametrize("key", ["larvea", ""])
def test_an_unknown_key_fails_with_the_nearest(explain, project, key):
    outcome = project.run("--explain", key, "doc")
    assert outcome.status == 2
    assert ('did you mean "larvae"?' in outcome.screen) == bool(key)
    assert not Path("doc.bbl").exists()


def test_a_damaged_entry_gets_its_error(project):
    project.write("refs.bib", "@book{ok,}\n@book{a, title = two words}")
    assert project.run("--explain=ok", "doc").status == 0
    outcome = project.run("--explain=a", "doc")
    assert outcome.status == 2
    assert "syntax error" in outcome.screen


@pytest.mark.parametrize("is_malformed", [False, True])
def test_no_file_is_touched(project, is_malformed):
    project.write("doc.bbl", "old")
    project.write("doc.blg", "old")
    if is_malformed:
        project.edit_control("</bcf:controlfile>", "")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert project.run("--explain=one", "doc").status == 2 * is_malformed
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_every_json_line_is_an_object_of_the_log(explain, project):
    screen = project.run("--explain=wings", "--log-format=json", "doc").screen
    lines = list(map(json.loads, screen.splitlines()))
    assert {tuple(line)[:6] for line in lines} == {
        ("level", "rule", "message", "file", "line", "key")
    }
    title = ["INFO", "explain-field", "Fields: title: Wing Scales", "refs.bib", 7, "scales"]
    assert title in [list(line.values())[:6] for line in lines]


def test_a_value_cannot_steer_the_terminal(project):
    project.write("refs.bib", "@book{a, title={A\x1b[2JB}}")
    assert r"A\x1b[2JB" in project.run("--explain=a", "doc").screen


def test_a_script_gets_what_the_command_prints(explain, project):
    text = io.StringIO()
    bs.document("doc").write_sync(bs.explanation("scales", text))
    assert text.getvalue() == project.run("--explain=scales", "doc").screen


def test_a_script_can_explain_its_own_flow(tmp_path):
    source = bs.text("TY  - BOOK\nID  - a\nTI  - Moths\nER  - \n", name="a.ris")
    flow = bs.fetch(source) | bs.parse() | bs.select() | (lambda entry: entry.replace(note="New"))
    flow.write_sync(bs.explanation("a", tmp_path / "why.txt"))
    text = " ".join((tmp_path / "why.txt").read_text().split())
    assert "title a.ris:3 Moths note New - set by a later stage" in text


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_it_masks_the_secrets_of_addresses(project, log_format):
    note = "x" * 180 + " ftp://ann:hunter2hunter2@a.test/"
    bib = f"@online{{k, url = {{https://a.test/?pw=hunter2}}, note = {{{note}}}}}"
    make_document(Path.cwd(), bib, body=r"\cite{k}")
    screen = project.run("--explain", "k", f"--log-format={log_format}", "doc").screen
    assert "https://a.test/?pw=***" in screen
    assert "ann" not in screen
    assert "hunter" not in screen


RARE = """
@misc{m, title = {M}} @xdata{x, note = {N}} @misc{h, title = {H}, options = {skipbib}}
@phdthesis{a, author = {Big, C}, author+an = {1:family=student}, year = 1999, date = 2001}
@misc{bare, note = {N}} @misc{p, note = {N}} @misc{c, crossref = {p}, options = {noinherit=notes}}
""" + "".join(f"@misc{{z{n}, author = {{Zed, Z}}, year = 2000}}" for n in range(9))


@pytest.mark.parametrize(
    ("key", "passage"),
    [
        ("s", r"a set that the document defines with \defbibentryset"),
        ("s", "entryset m - given in the document"),
        ("x", "entries of type @xdata are never listed"),
        ("h", "the option skipbib keeps it out"),
        ("a", "@thesis - changed from @phdthesis by a driver source map"),
        ("a", "author+an refs.bib:3 1:family=student"),
        ("a", "1999 - date takes precedence"),
        ("a", "label Big01"),
        ("c", "the entry's option noinherit refuses it"),
        ("h", 'title "H" against no sortname or author'),
        ("z1", "has the same label - and 3 more"),
    ],
)
def test_rarer_reasons(project, key, passage):
    preamble = r"\DeclareDatafieldSet{notes}{\member[field=note]}"
    body = r"\defbibentryset{s}{m}\cite{s,x}\nocite{*}"
    make_document(Path.cwd(), RARE, options="style=alphabetic", preamble=preamble, body=body)
    assert passage in " ".join(project.run("--explain", key, "doc").screen.split())


def test_an_entry_that_a_script_drops(project):
    (bs.document("doc").insert_after("select", bs.barrier(lambda entries: []))).write_sync(
        bs.explanation("one", text := io.StringIO())
    )
    assert "a stage of the script left it out" in text.getvalue()
