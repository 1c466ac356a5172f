"""Control files as biblatex 2.8 and 1.7 wrote them, and a way to run the command on them."""

import re
from pathlib import Path

from support.documents import Bbl

from biberstream.cli.command import run

VERSIONS = ("2.5", "1.7")
NAME_TITLE_YEAR = (
    "sortname author editor translator sorttitle title | sorttitle title | sortyear year"
)

_DEFAULTS = {
    **dict.fromkeys(("maxalphanames", "maxbibnames", "maxcitenames", "maxitems"), 3),
    **dict.fromkeys(("minalphanames", "minbibnames", "mincitenames", "minitems"), 1),
    **dict.fromkeys(("labelalpha", "singletitle", "uniquelist", "uniquename"), 0),
    "useauthor": 1,
    "useeditor": 1,
    "useprefix": 0,
    "usetranslator": 0,
    "alphaothers": "+",
    "sortalphaothers": "+",
    "labelnamespec": ["shortauthor", "author", "editor", "translator"],
}
_OWN_DEFAULTS = {
    "2.5": {"sortscheme": "nty", "labeltitlespec": ["shorttitle", "title"]}
    | {"labeldatespec": ["date", "origdate", "nodate"]},
    "1.7": {"sortlos": 1, "labelyearspec": ["year", "origyear"]},
}
_BIBER = {
    "2.5": {"input_encoding": "utf8", "output_encoding": "utf8"},
    "1.7": {"bibencoding": "utf8", "bblencoding": "utf8"},
}
_FIELDS = {
    'fieldtype="list" datatype="name"': "author bookauthor editor namea shortauthor translator",
    'fieldtype="list" datatype="name" skip_output="true"': "sortname",
    'fieldtype="list" datatype="literal"': "lista location publisher",
    'fieldtype="field" datatype="literal"': """abstract addendum booktitle eprinttype label note
        relatedtype series shorthand shorttitle title type usera userb userd volume""",
    'fieldtype="field" datatype="literal" skip_output="true"': "presort sortkey sorttitle sortyear",
    'fieldtype="field" datatype="datepart"': "year month day endmonth endday origyear origmonth",
    'fieldtype="field" datatype="datepart" nullok="true"': "endyear",
    'fieldtype="field" datatype="date" skip_output="true"': "date origdate",
    'fieldtype="field" datatype="entrykey"': "crossref xref",
    'fieldtype="field" datatype="entrykey" format="csv"': "related",
    'fieldtype="field" datatype="entrykey" format="csv" skip_output="true"': "entryset ids xdata",
    'fieldtype="field" datatype="option" format="csv" skip_output="true"': "options relatedoptions",
    'fieldtype="field" datatype="keyword" format="csv"': "keywords",
    'fieldtype="field" datatype="range"': "pages",
    'fieldtype="field" datatype="verbatim"': "eprint verba",
    'fieldtype="field" datatype="uri"': "url",
}
_LABELS = """<labelalphatemplate type="global">
  <labelelement order="1">
    <labelpart final="1">shorthand</labelpart>
    <labelpart substring_width="3" ifnamecount="1">labelname</labelpart>
    <labelpart substring_width="1">labelname</labelpart>
  </labelelement>
  <labelelement order="2">
    <labelpart substring_width="2" substring_side="right">year</labelpart>
  </labelelement>
</labelalphatemplate>"""
_INHERITANCE = """<inheritance><defaults inherit_all="true" override_target="false"/><inherit>
  <type_pair source="book" target="inbook"/><field source="title" target="booktitle"/>
</inherit></inheritance>"""


def each(tag, words, attributes=""):
    return "".join(f"<{tag} {attributes}>{word}</{tag}>" for word in words.split())


def sorting(steps, more=""):
    """A scheme that starts with presort and sortkey. Bars part its further steps."""
    sorts = [
        f'<sort order="{n}" {"final=" + repr("1") if step == "sortkey" else ""}>'
        + "".join(f'<sortitem order="{m}">{i}</sortitem>' for m, i in enumerate(step.split(), 1))
        + "</sort>"
        for n, step in enumerate(["presort", "sortkey", *steps.split("|")], 1)
    ]
    return f"<sorting><presort>mm</presort>{more}{''.join(sorts)}</sorting>"


def _options(component, values, entry_type="global"):
    def option(key, value):
        if not isinstance(value, list):
            return f'<option type="singlevalued"><key>{key}</key><value>{value}</value></option>'
        choices = "".join(
            f'<value order="{n}" type="{"string" if v == "nodate" else "field"}">{v}</value>'
            for n, v in enumerate(value, 1)
        )
        return f'<option type="multivalued"><key>{key}</key>{choices}</option>'

    body = "\n".join(option(*item) for item in values.items())
    return f'<options component="{component}" type="{entry_type}">{body}</options>\n'


def _model():
    types = each("entrytype", "article book customa inbook misc report set")
    fields = "".join(each("field", names, kind) for kind, names in _FIELDS.items())
    return f"""<datamodel>
      <entrytypes>{types}<entrytype skip_output="true">xdata</entrytype></entrytypes>
      <fields>{fields}</fields>
      <entryfields>{each("field", " ".join(_FIELDS.values()))}</entryfields>
      <entryfields><entrytype>report</entrytype><field>type</field></entryfields>
      <constraints><entrytype>book</entrytype>
        <constraint type="mandatory"><field>title</field></constraint></constraints>
      <constraints><constraint type="data" datatype="date"><field>date</field></constraint>
      </constraints></datamodel>"""


def control_file(
    version, cite="*", *, scheme=None, more="", sources="refs.bib", biber=(), by_type=(), **style
):
    """`cite` has a word for each citation command, with commas between its keys."""
    if style.pop("label_year", False):
        style["labeldate" if version == "2.5" else "labelyear"] = 1
    keys = "".join(
        f'<citekey order="{order}">{key}</citekey>' if version == "2.5" else each("citekey", key)
        for order, command in enumerate(cite.split(), 1)
        for key in command.split(",")
    )
    shorthands = f"""<sortlist section="0" type="shorthand" label="shorthands">
        {sorting("shorthand")}<filter type="field">shorthand</filter></sortlist>"""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <controlfile version="{version}" xmlns="https://sourceforge.net/projects/biblatex">
    {_options("biber", _BIBER[version] | {"mincrossrefs": 2, "sortcase": 1} | dict(biber))}
    {_options("biblatex", _DEFAULTS | _OWN_DEFAULTS[version] | style)}
    {"".join(_options("biblatex", own, name) for name, own in dict(by_type).items())}
    {_INHERITANCE}{scheme or sorting(NAME_TITLE_YEAR)}
    {_LABELS + _model() + shorthands if version == "2.5" else ""}
    <bibdata section="0">{each("datasource", sources, 'type="file" datatype="bibtex"')}</bibdata>
    <section number="0">{keys}</section>{more}
    </controlfile>"""


def run_older(version, bib, *flags, config=None, status=0, **control):
    """Make a document in the working folder, and run the command on it."""
    Path("doc.bcf").write_text(control_file(version, **control), "utf-8")
    return run_command(bib, *flags, config=config, status=status)


def run_command(bib, *flags, config=None, status=0):
    Path("refs.bib").write_bytes(bib if isinstance(bib, bytes) else bib.encode())
    Path("doc.bbl").write_text("")
    if config is not None:
        Path("biber.conf").write_text(config, "utf-8")
    assert run([*flags, "doc"]) == status, log()
    return OlderBbl(Path("doc.bbl").read_text("utf-8", "backslashreplace"))


def log():
    return Path("doc.blg").read_text("utf-8")


def titled(*titles):
    """Books with the keys a, b, c and so on."""
    return "".join(f"@book{{{chr(97 + n)}, title = {{{t}}}}}\n" for n, t in enumerate(titles))


def authored(*authors, fields="title = {T}, date = {2001}"):
    return "".join(
        f"@book{{{chr(97 + n)}, author = {{{a}}}, {fields}}}\n" for n, a in enumerate(authors)
    )


class OlderBbl(Bbl):
    @property
    def order(self):
        return "".join(self.keys)

    @property
    def shorthands(self):
        return re.findall(r"\\key\{(.*?)\}", self.text)

    def names(self, key, field="labelname"):
        """Each name's line, without its hash."""
        found = re.search(rf"(?s)\\name\{{{field}\}}.*?%\n(.*?)\n *\}}\n", self[key].text)
        return re.findall(r"(?m)^ *(.*)%$", re.sub(r",?hash=\w+", "", found[1])) if found else []

    def levels(self, key):
        return [int(level) for level in re.findall(r"uniquename=(\d)", "".join(self.names(key)))]

    def list_length(self, key):
        found = re.search(r"\\name\{labelname\}\{\d+\}\{uniquelist=(\d+)", self[key].text)
        return found and int(found[1])
