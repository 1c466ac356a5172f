"""One small document for every release of biber, and tables of what each makes of it.

To add a release, give it a row in `VERSIONS`. Every test in tests/versions then expects of it what
the release before it gave, until the test's own table has a row that says otherwise. Take a row's
value from that biber, run on the files that the test leaves in its folder.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pytest
from support import documents, older


def history(*fields, since):
    """Run a test with a `version` of biber, and the value that is `expected` of that version.

    A row of `since` holds until the next. Versions before the first row cannot express the case.
    `fields` are those of `Dialect` that the test pins, which test_flips.py holds it to. The test
    runs with the first and the last version of each row.
    """
    assert since.keys() <= VERSIONS.keys(), "a row names an unknown version"
    rows, ends = {}, {}
    for version in VERSIONS:
        if earlier := [start for start in since if not is_before(version, start)]:
            start = max(earlier, key=_numbers)
            rows[version], ends[start] = since[start], version
    chosen = [version for version in rows if version in since or version in ends.values()]
    cases = [pytest.param(version, rows[version], id=version) for version in chosen]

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
    write = _without_templates if is_before(version, "2.13") else _with_templates
    opening = 'controlfile version="{}" bltxversion="{}"'.format(*VERSIONS[version])
    control = re.sub(r'controlfile version="[\d.]+"', opening, write(version, document))
    if is_before(version, "2.5"):
        control = re.sub(' bltxversion="[^"]*"', "", control)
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
    """The installed biblatex's control file, with what has changed since 3.13 as it was then."""
    control = _installed()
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
    if is_before(version, "2.17"):
        control = control.replace("yeardivision<", "season<")
    if not is_before(version, "2.19"):
        control = _declare(control, "extradatecontext", "xml", "GLOBAL ENTRYTYPE")
        style = '<options component="biblatex" type="global">'
        control = _insert(control, style, _EXTRADATE_CONTEXT)
    if not is_before(version, "2.21"):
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
            if is_before(version, "2.18"):
                attributes = f'order="{0 if key == "*" else order}"'
            else:
                attributes = f'order="{order}" intorder="{place}"'
            if key == "*":
                attributes += ' nocite="1"'
            yield f"<citekey {attributes}>{key}</citekey>"
    if not is_before(version, "2.17"):
        keys = re.findall(r"\w+", cite)
        for key in dict.fromkeys(keys):
            yield f'<citekeycount count="{keys.count(key)}">{key}</citekeycount>'


_NUMBERED = {
    "uniquename": ["false", "init", "full", "allinit", "allfull", "mininit", "minfull"],
    "uniquelist": ["false", "true", "minyear"],
}


_NAME_KEY = """<keypart order="1"><part type="namepart" order="1" use="1">prefix</part></keypart>
  <keypart order="2"><part type="namepart" order="1">family</part></keypart>
  <keypart order="3"><part type="namepart" order="1">given</part></keypart>
  <keypart order="4"><part type="namepart" order="1">suffix</part></keypart>
  <keypart order="5"><part type="namepart" order="1" use="0">prefix</part></keypart>"""
_NAME_TEMPLATES = """<uniquenametemplate name="global">
    <namepart order="1" use="1" base="1">prefix</namepart>
    <namepart order="2" base="1">family</namepart><namepart order="3">given</namepart>
  </uniquenametemplate>
  <labelalphanametemplate {}="global">
    <namepart order="1" use="1" pre="1" substring_width="1">prefix</namepart>
    <namepart order="2">family</namepart>
  </labelalphanametemplate>"""
_SWITCHES = """dataonly labelalpha labeldate labeldateparts singletitle skipbib skipbiblist skiplab
  uniquelist uniquename uniqueprimaryauthor useauthor useeditor useprefix usetranslator"""
_LIMITS = """maxalphanames maxbibnames maxcitenames maxitems maxnames
  minalphanames minbibnames mincitenames minitems minnames"""
_TEMPLATE_NAMES = "labelalphanametemplatename sortingnamekeytemplatename uniquenametemplatename"
_FIELD_SETS = """<datafieldset name="setnames"><member datatype="name" fieldtype="list"/>
  </datafieldset><datafieldset name="settitles"><member field="title"/></datafieldset>"""


def _without_templates(version, document):
    """The same document in the vocabulary of biblatex 1.7 or 2.8, and then as it grew."""
    options = dict(document.options)
    for name in _NUMBERED.keys() & options.keys():
        options[name] = _NUMBERED[name].index(options[name])
    options["label_year"] = options.pop("labeldateparts", False)
    if not is_before(version, "1.9"):
        options.setdefault("sortlocale", "english")
    if not is_before(version, "2.12"):
        options |= {"maxsortnames": 3, "minsortnames": 1}
    is_first = is_before(version, "1.8")
    biber = {}
    if encoding := options.pop("output_encoding", None):
        biber["bblencoding" if is_first else "output_encoding"] = encoding
    scheme = older.sorting(document.sort)
    control = older.control_file(
        "1.7" if is_first else "2.5", document.cite, scheme=scheme, biber=biber, **options
    )
    if document.list_of_type:
        only = f'<filter type="type">{document.list_of_type}</filter>'
        if is_first:
            some = f'<sectionlist label="some" type="entry">{only}</sectionlist>'
            control = control.replace("</section>", some + "</section>")
        else:
            some = f'<sortlist section="0" label="some" type="entry">{scheme}{only}</sortlist>'
            control = control.replace("</section>", "</section>" + some)
    literals = older.each("field", "annotation isbn langid", 'fieldtype="field" datatype="literal"')
    control = _insert(control, "<fields>", literals)
    for since, change in _CHANGES.items():
        if not is_before(version, since):
            control = change(control)
    return control if is_before(version, "2.1") else _append(control, _scopes(version))


def _append(control, elements):
    return control.replace("</controlfile>", elements + "</controlfile>")


def _scopes(version):
    is_typed = not is_before(version, "2.4")
    kinds = {
        "boolean": _SWITCHES,
        "integer": _LIMITS + ("" if is_before(version, "2.12") else " maxsortnames minsortnames"),
        "string": "alphaothers sortalphaothers presort sortlocale controlversion",
        "xml": """datamodel inheritance labelalphatemplate labelalphanametemplate extradatespec
          labelnamespec labeltitlespec labeldatespec sorting sortscheme sortingtemplate
          sortingtemplatename sortingnamekey sortingnamekeytemplate uniquenametemplate""",
    }
    options = "".join(
        older.each("option", names, f'datatype="{kind}"' if is_typed else "")
        for kind, names in kinds.items()
    )
    scopes = ("GLOBAL", "ENTRYTYPE", "ENTRY") if is_typed else ("GLOBAL", "PER_TYPE", "PER_ENTRY")
    by_scope = dict.fromkeys(scopes, options)
    if is_typed:
        names = "sortnamekeyscheme" if is_before(version, "2.8") else _TEMPLATE_NAMES
        of_names = older.each("option", names, 'datatype="string"')
        of_names += '<option datatype="boolean">useprefix</option>'
        by_scope |= {"NAMELIST": of_names, "NAME": of_names}
    return "".join(f'<optionscope type="{s}">{own}</optionscope>' for s, own in by_scope.items())


def _name_lists(control):
    control = control.replace('type="shorthand"', 'type="list"').replace('"csv"', '"xsv"')
    return re.sub(r'label="(\w+)"', r'name="\1" sortscheme="\1"', control)


def _add_name_keys(control):
    control = re.sub(r'(?<=sortscheme=")\w+"', r'\g<0> sortnamekeyscheme="global"', control)
    parts = '<constant type="list" name="nameparts">prefix,family,suffix,given</constant>'
    control = _insert(control, "<datamodel>", f"<constants>{parts}</constants>")
    return _append(control, f'<sortingnamekey keyscheme="global">{_NAME_KEY}</sortingnamekey>')


def _add_field_sets(control):
    return _append(control.replace("ifnamecount", "ifnames"), _FIELD_SETS)


def _add_name_templates(control):
    control = control.replace("prefix,family,suffix,given", "family,given,prefix,suffix")
    control = control.replace("<key>labeldate</key>", "<key>labeldateparts</key>")
    control = re.sub(r'"literal"([^>]*>(?:volume|sortyear)<)', r'"integer"\1', control)
    season = '<field fieldtype="field" datatype="datepart">season</field>'
    return _append(_insert(control, "<fields>", season), _NAME_TEMPLATES.format("type"))


def _use_data_lists(control):
    """Each list's scheme becomes a template of its own."""
    control = re.sub(
        r'(?s)<sortlist ([^>]*sortscheme="(\w+)")[^>]*>\s*<sorting><presort>mm</presort>'
        r"(.*?)</sorting>(.*?)</sortlist>",
        r'<sortingtemplate name="\2">\3</sortingtemplate><datalist \1 labelprefix="" '
        r'sortingnamekeytemplatename="global" uniquenametemplatename="global" '
        r'labelalphanametemplatename="global">\4</datalist>',
        control,
    )
    for old, new in {
        "<sorting><presort>mm</presort>": '<presort>mm</presort><sortingtemplate name="nty">',
        "</sorting>": "</sortingtemplate>",
        "sortscheme": "sortingtemplatename",
        "<sortingnamekey keyscheme": "<sortingnamekeytemplate name",
        "</sortingnamekey>": "</sortingnamekeytemplate>",
        "<labelalphanametemplate type": "<labelalphanametemplate name",
    }.items():
        control = control.replace(old, new)
    scope = '<scope><field order="1">labelyear</field><field order="2">year</field></scope>'
    return _append(control, f"<extradatespec>{scope}</extradatespec>")


def _flag_the_star(control):
    return re.sub(r'<citekey order="\d+">\*', '<citekey order="0" nocite="1">*', control)


_CHANGES = {
    "1.9": _name_lists,
    "2.4": _add_name_keys,
    "2.5": _add_field_sets,
    "2.6": _add_name_templates,
    "2.8": _use_data_lists,
    "2.12": _flag_the_star,
}

VERSIONS = {
    # Each biber, with the version of its control file and a release of biblatex that it serves.
    "0.9.6": ("1.7", "1.7"),
    "1.8": ("2.5", "2.8"),
    "1.9": ("2.6", "2.9"),
    "2.1": ("2.7", "3.0"),
    "2.2": ("2.8", "3.1"),
    "2.3": ("2.9", "3.2"),
    "2.4": ("3.0", "3.3"),
    "2.5": ("3.1", "3.4"),
    "2.6": ("3.2", "3.6"),
    "2.7": ("3.3", "3.7"),
    "2.8": ("3.4", "3.8a"),
    "2.9": ("3.4", "3.9"),
    "2.10": ("3.4", "3.10"),
    "2.11": ("3.4", "3.11"),
    "2.12": ("3.5", "3.12"),
    "2.13": ("3.6", "3.13a"),
    "2.14": ("3.7", "3.14"),
    "2.15": ("3.7", "3.15a"),
    "2.16": ("3.7", "3.16"),
    "2.17": ("3.8", "3.17"),
    "2.18": ("3.9", "3.18b"),
    "2.19": ("3.10", "3.19"),
    "2.21": ("3.11", "3.21"),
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
        labelled = re.search(r"given_?i=\{(.*)\}", self._authors(key))
        spelled = labelled or re.search(r".*\}\{(.*\\bibinitperiod)\}", self._authors(key))
        return re.findall(r"(?<![\\\w])\w+", spelled[1])

    def _authors(self, key):
        return re.search(r"(?s)\\name\{author\}.*?%\n(.*?)\n *\}\n", self[key].text)[1]
