"""One small document in every version of the control file, and tables of what each makes of it.

To add a version, give it a row in `VERSIONS`. Every test in tests/versions then runs with it, and
expects what the version before it gave until the test's own table has a row that says otherwise.
Take a row's value from that version's biber, run on the files that the test leaves in its folder.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest
from support import documents, older


def history(*fields, since):
    """Run a test with each `version`, and the value that is `expected` of that version.

    A row of `since` holds until the next. Versions before the first row cannot express the case.
    `fields` are those of `Dialect` that the test pins, which test_flips.py holds it to.
    """
    assert since.keys() <= VERSIONS.keys(), "a row names an unknown version"
    rows = {}
    for version in VERSIONS:
        if earlier := [start for start in since if not is_before(version, start)]:
            rows[version] = since[max(earlier, key=_numbers)]
    cases = [pytest.param(version, value, id=version) for version, value in rows.items()]

    def decorate(test):
        test.pins, test.rows = fields, rows
        return pytest.mark.parametrize(("version", "expected"), cases)(test)

    return decorate


def is_before(version, other):
    return _numbers(version) < _numbers(other)


def _numbers(version):
    return [int(number) for number in version.split(".")]


@dataclass(frozen=True)
class Document:
    """What a document asks for, in no version's vocabulary."""

    cite: str = "*"
    """A word for each citation command, with commas between its keys."""
    sort: str = older.NAME_TITLE_YEAR
    """Fields, with bars between the steps."""
    options: dict = field(default_factory=dict)
    """biblatex's, by today's names."""
    label_dates: str = ""
    """The dates that a label may come from, if not the usual ones."""
    sets: dict = field(default_factory=dict)
    """The members of each set that the document defines."""
    list_of_type: str = ""
    """Asks for a further list, with the entries of this type."""
    datatype: str = "bibtex"
    fields: str = ""
    """Further declarations for the data model."""
    more: str = ""
    """Further elements for the control file."""


def process(version, data, *flags, config=None, **document):
    """Make a `Document` in the working folder, and run the command on it."""
    Path("doc.bcf").write_text(control_file(version, Document(**document)), "utf-8")
    Path("biber.conf").unlink(missing_ok=True)
    return VersionBbl(older.run_command(data, *flags, config=config).text)


def control_file(version, document):
    control = VERSIONS[version](version, document)
    control = _insert(control, "<fields>", document.fields)
    control = _insert(control, '<section number="0">', _definitions(document.sets))
    if document.label_dates:
        choices = "".join(
            f'<value order="{order}" type="field">{name}</value>'
            for order, name in enumerate(document.label_dates.split(), 1)
        )
        control = re.sub(r"(?s)(?<=<key>labeldatespec</key>).*?(?=</option>)", choices, control)
    control = control.replace('"file" datatype="bibtex"', f'"file" datatype="{document.datatype}"')
    return control.replace("</controlfile>", document.more + "</controlfile>")


def _insert(control, opening_tag, elements):
    return control.replace(opening_tag, opening_tag + elements)


def _definitions(sets):
    return "".join(
        f'<citekey type="set" members="{members}">{key}</citekey>' for key, members in sets.items()
    )


_EXTRADATE_CONTEXT = """<option type="multivalued"><key>extradatecontext</key>
  <value order="1">labelname</value><value order="2">labeltitle</value></option>"""
_NAME_HASH_TEMPLATE = """<namehashtemplate name="global">
  <namepart order="1" hashscope="full">family</namepart>
  <namepart order="2" hashscope="full">given</namepart>
  <namepart order="3" hashscope="full">prefix</namepart>
  <namepart order="4" hashscope="full">suffix</namepart>
</namehashtemplate>"""


def _with_templates(version, document):
    """The installed biblatex's control file, with what has changed since 3.7 as it was then."""
    control = re.sub(r'(?<=controlfile version=")[\d.]+', version, _installed())
    for name, value in document.options.items():
        control, found = re.subn(rf"(<key>{name}</key>\s*<value>)[^<]*", rf"\g<1>{value}", control)
        assert found, f"biblatex has no option {name}"
    steps = re.search("<sort .*</sort>", older.sorting(document.sort))[0]
    ending = f"""<section number="0">{"".join(_citations(version, document.cite))}</section>
      <sortingtemplate name="nty">{steps}</sortingtemplate>"""
    if document.list_of_type:
        ending += f"""<datalist section="0" name="some" type="list" sortingtemplatename="nty"
            sortingnamekeytemplatename="global" labelprefix="" uniquenametemplatename="global"
            labelalphanametemplatename="global" namehashtemplatename="global">
          <filter type="type">{document.list_of_type}</filter></datalist>"""
    if is_before(version, "3.8"):
        control = control.replace("yeardivision<", "season<")
    if not is_before(version, "3.10"):
        control = _declare(control, "extradatecontext", "xml", "GLOBAL ENTRYTYPE")
        style = '<options component="biblatex" type="global">'
        control = _insert(control, style, _EXTRADATE_CONTEXT)
    if not is_before(version, "3.11"):
        control = _declare(control, "namehashtemplatename", "string", "ENTRY NAMELIST NAME")
        control = _declare(control, "namehashtemplate", "xml", "GLOBAL")
        ending += _NAME_HASH_TEMPLATE
    return control.replace("</controlfile>", ending + "</controlfile>")


@cache
def _installed():
    """Without source maps, and without all that depends on the version or the document."""
    control = documents.control_file(documents.latex_source())
    control = control.replace("bcf:", "").replace("xmlns:bcf", "xmlns")
    for pattern in (
        r"(?s)<(sourcemap|section|sortingtemplate|datalist|namehashtemplate)\b.*?</\1>",
        r'(?s)<options component="biblatex" type="(?!global).*?</options>',
        r'(?s)<option type="multivalued">\s*<key>extradatecontext<.*?</option>',
        r"<option [^>]*>(extradatecontext|namehashtemplate|namehashtemplatename)</option>",
        r' bltxversion="[^"]*"',
    ):
        control = re.sub(pattern, "", control)
    return control


def _declare(control, option, datatype, scopes):
    declaration = f'<option datatype="{datatype}">{option}</option>'
    for scope in scopes.split():
        control = _insert(control, f'<optionscope type="{scope}">', declaration)
    return control


def _citations(version, cite):
    for order, command in enumerate(cite.split(), 1):
        for place, key in enumerate(command.split(","), 1):
            if is_before(version, "3.9"):
                attributes = f'order="{0 if key == "*" else order}"'
            else:
                attributes = f'order="{order}" intorder="{place}"'
            if key == "*":
                attributes += ' nocite="1"'
            yield f"<citekey {attributes}>{key}</citekey>"
    if not is_before(version, "3.8"):
        keys = re.findall(r"\w+", cite)
        for key in dict.fromkeys(keys):
            yield f'<citekeycount count="{keys.count(key)}">{key}</citekeycount>'


_NUMBERED = {
    "uniquename": ["false", "init", "full", "allinit", "allfull", "mininit", "minfull"],
    "uniquelist": ["false", "true", "minyear"],
}


def _with_schemes(version, document):
    """The same document in the vocabulary of biblatex 2.8 or 1.7."""
    options = dict(document.options)
    for name in _NUMBERED.keys() & options.keys():
        options[name] = _NUMBERED[name].index(options[name])
    options["label_year"] = options.pop("labeldateparts", False)
    biber = {}
    if encoding := options.pop("output_encoding", None):
        biber["bblencoding" if version == "1.7" else "output_encoding"] = encoding
    scheme = older.sorting(document.sort)
    control = older.control_file(version, document.cite, scheme=scheme, biber=biber, **options)
    if document.list_of_type:
        only = f'<filter type="type">{document.list_of_type}</filter>'
        if version == "1.7":
            some = f'<sectionlist label="some" type="entry">{only}</sectionlist>'
            control = control.replace("</section>", some + "</section>")
        else:
            some = f'<sortlist section="0" label="some" type="entry">{scheme}{only}</sortlist>'
            control = control.replace("</section>", "</section>" + some)
    literals = older.each("field", "annotation isbn", 'fieldtype="field" datatype="literal"')
    return _insert(control, "<fields>", literals)


VERSIONS = {
    # Each with the biber whose output is the reference.
    "1.7": _with_schemes,  # 0.9.6
    "2.5": _with_schemes,  # 1.8
    "3.7": _with_templates,  # 2.16
    "3.8": _with_templates,  # 2.17
    "3.9": _with_templates,  # 2.18
    "3.10": _with_templates,  # 2.19
    "3.11": _with_templates,  # 2.21
}


class VersionBbl(older.OlderBbl):
    """Reads what the formats of the `.bbl` spell differently."""

    def name_levels(self, key):
        """How far `uniquename` spells out each author: not, by initials (1) or in full (2)."""
        return [int(level) for level in re.findall(r"\b(?:un|uniquename)=(\d)", self._authors(key))]

    def list_length(self, key):
        """How many authors `uniquelist` shows."""
        found = re.search(r"\{(?:ul|uniquelist)=(\d+)", self[key].text)
        return found and int(found[1])

    def given_initials(self, key):
        """Those of the first author."""
        labelled = re.search(r"giveni=\{(.*)\}", self._authors(key))
        spelled = labelled or re.search(r".*\}\{(.*\\bibinitperiod)\}", self._authors(key))
        return re.findall(r"(?<![\\\w])\w+", spelled[1])

    def _authors(self, key):
        return re.search(r"(?s)\\name\{author\}.*?%\n(.*?)\n *\}\n", self[key].text)[1]
