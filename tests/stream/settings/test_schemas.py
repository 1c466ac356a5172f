import pytest
from lxml import html
from support.documents import control_file

from biberstream.stream.base.diagnostics import Level, Reporter
from biberstream.stream.formats import INPUT_FORMATS
from biberstream.stream.settings import DEFAULTS_PATH
from biberstream.stream.settings.config import read_file
from biberstream.stream.settings.schemas.validation import (
    convert_control,
    validate_config,
    validate_control,
)
from biberstream.stream.text.xml import parse_xml

DEMANDING_DOCUMENT = r"""
\documentclass{article}
\usepackage[style=alphabetic,sortlocale=de_DE]{biblatex}
\addbibresource[glob,bibencoding=latin1]{*.bib}
\DeclareSourcemap{\maps{\map[overwrite,foreach={a,b}]{\pertype{book}\pernottype{misc}
  \step[fieldsource=title,matchi=x,final]\step[fieldset=note,origfieldval,appendstrict]
  \step[entryclone=c]\step[notfield=doi,cited]}}}
\DeclareNosort{\nosort{title}{\regexp{\AThe}}}
\DeclareNoinit{\noinit{x}}
\DeclareNolabel{\nolabel{x}}
\DeclareNonamestring{\nonamestring{author}{x}}
\DeclareSortExclusion{misc}{editor}
\DeclareSortInclusion{book}{editor}
\DeclarePresort[book]{aa}
\DeclareSortTranslit{\translit{title}{iast}{devanagari}}
\DeclareLabelalphaTemplate{\labelelement{\field[strwidth=2,names=2-3,uppercase]{labelname}}}
\DefaultInheritance[\except{*}{online}{all=false}]{all=true,override=false}
\begin{document}
\defbibentryset{s}{a,b}\cite{s}\nocite{*}
\printbibliography\printshorthands
\end{document}
"""


def control(body):
    namespace = "https://sourceforge.net/projects/biblatex"
    text = f'<controlfile xmlns="{namespace}" version="3.11">\n{body}\n</controlfile>'
    return parse_xml(text.encode(), "doc.bcf")


def config(body):
    return parse_xml(f"<config>\n{body}\n</config>".encode(), "my.conf")


def faults(validate, root):
    report = Reporter()
    valid = validate(root, INPUT_FORMATS, report)
    errors = [str(error) for error in report.at_level(Level.ERROR)]
    assert valid == (not errors)
    return errors


def test_what_biblatex_writes_is_valid():
    root = parse_xml(control_file(DEMANDING_DOCUMENT).encode(), "doc.bcf")
    assert faults(validate_control, root) == []


def test_older_control_files_are_valid():
    sorting = '<sorting><sort order="1"><sortitem order="1">title</sortitem></sort></sorting>'
    root = control(f'{sorting}<sortlist section="0" label="nty" type="entry">{sorting}</sortlist>')
    assert faults(validate_control, root) == []


def test_a_fault_in_a_control_file_has_its_line():
    root = control('<section number="0">\n<citekey ordre="1">a</citekey></section>')
    (fault,) = faults(validate_control, root)
    assert "ordre" in fault
    assert fault.endswith("(doc.bcf:3)")


def test_the_built_in_settings_are_valid():
    assert faults(validate_config, parse_xml(read_file(DEFAULTS_PATH), "defaults.conf")) == []


def test_options_and_declarations_may_come_in_any_order():
    root = config("""
        <noinit><option value="x"/></noinit><sortcase>false</sortcase><presort>mm</presort>
        <dot_include><option name="field"/></dot_include><bblencoding>ascii</bblencoding>
        <collate_options/><sourcemap/><output_format>bbl</output_format>""")
    assert faults(validate_config, root) == []


def test_every_fault_of_a_configuration_is_reported_in_order():
    root = config("""<sourcemap><maps><map><map_step map_nul="1"/></map></maps></sourcemap>
        <mincrosrefs>2</mincrosrefs>
        <sortcase>maybe</sortcase>
        <sourcemaps><maps/></sourcemaps>""")
    expected = ["map_nul", "did you mean 'mincrossrefs'", "'maybe'", "sourcemaps"]
    found = faults(validate_config, root)
    for line, (fault, words) in enumerate(zip(found, expected, strict=True), start=2):
        assert words in fault
        assert fault.endswith(f"(my.conf:{line})")


@pytest.mark.posix
def test_the_web_page_keeps_text_as_text_and_loses_nothing(tmp_path):
    root = control(r"""
        <bibdata section="0"><datasource type="file" datatype="bibtex">é.bib</datasource></bibdata>
        <section number="0"><citekey>&lt;b&gt;"&amp;\x</citekey></section>
        <section number="0"><citekey>later</citekey></section>
        <novelty kind="&lt;i&gt;">unheard of</novelty>""")
    convert_control(root, str(tmp_path / "a'\"&.bcf"), Reporter())
    page = html.fromstring((tmp_path / "a'\"&.bcf.html").read_bytes())
    assert page.findtext(".//h1") == "a'\"&.bcf"
    assert page.xpath("//code/text()") == ["é.bib", '<b>"&\\x', "later", "unheard of"]
    assert "kind=<i>" in page.text_content()
    assert page.xpath("//h3/text()") == ["Section 0"]
