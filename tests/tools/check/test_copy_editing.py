"""What a copy editor would mark: names, capitals, numbers, and one spelling for each journal."""

import subprocess
import sys

import anyio
import pytest

from biberstream.stream.base.diagnostics import BiberstreamError, Reporter
from biberstream.stream.bib.file import BibFile
from biberstream.stream.settings.options import Options
from biberstream.tools.check import findings_in, library_settings
from biberstream.tools.format.repairs import repaired, respelled


def examine(text, **options):
    """Return the rules of the findings, and the text after all fixes."""
    settings = library_settings(Options(noconf=True, **options), Reporter())
    file = BibFile("refs.bib", text.encode(), "utf-8")
    found = anyio.run(findings_in, file, settings)
    (after,) = respelled([repaired(file, settings, Reporter())], settings, Reporter())
    assert (after.text != text) == any(finding.fix for finding in found)
    assert not any(finding.fix for finding in anyio.run(findings_in, after, settings))
    return [finding.rule for finding in found], after.text


@pytest.mark.parametrize(
    ("field", "old", "rule", "new"),
    [
        ("author", "MÃ¼ller, A.", "misdecoded-text", r"M{\"{u}}ller, A."),
        ("note", "GÃ¶del", "misdecoded-text", "Gödel"),
        ("author", "William H Marl Jr", "misplaced-suffix", "Marl, Jr, William H"),
        ("author", "Jan de Vries Jr.", "misplaced-suffix", "de Vries, Jr., Jan"),
        ("author", "Marl, William, III", "misplaced-suffix", "Marl, III, William"),
        ("author", "Berg, H. R., 3rd", "misplaced-suffix", "Berg, 3rd, H. R."),
        ("author", "JR Madsen", "joined-initials", "J. R. Madsen"),
        ("author", "Bush, John WM", "joined-initials", "Bush, John W. M."),
        ("author", "Madsen JR", "initials-last", None),
        ("author", "{Abel, A. and Berg, B.}", "braced-names", "Abel, A. and Berg, B."),
        ("author", "{Ann Abel and Bo Berg}", "braced-names", None),
        ("author", "{A. Abel, B. Berg}", "braced-names", None),
        ("author", "Abel, A. and others and Berg, B.", "bad-name", None),
        ("author", r"A. Abel\&B. Berg", "bad-name", "A. Abel and B. Berg"),
        ("author", r"Ann Abel {\&} Bo Berg", "bad-name", None),
        ("author", "林小蛾，周明远、郑海", "bad-name", "林小蛾 and 周明远 and 郑海"),
        ("author", "欧阳，修", "bad-name", None),
        ("author", "ABEL, A.", "name-in-capitals", "Abel, A."),
        ("author", "MCCOY, A.", "name-in-capitals", None),
        ("author", "Research Council (U.S.)", "unbraced-organization", None),
        ("title", "MOTHS OF ARCTIC NORWAY", "title-in-capitals", None),
        ("title", "{GENERAL RELATIVITY}", "title-in-capitals", None),
        (
            "title",
            "LSTM and Bayesian priors in Arctic Norway",
            "unprotected-capitals",
            "{LSTM} and {Bayesian} priors in {Arctic} {Norway}",
        ),
        (
            "title",
            "Testing Methods for pH probes",
            "unprotected-capitals",
            "Testing Methods for {pH} probes",
        ),
        ("title", r"On I{\it x} and \(N\)", "unprotected-capitals", r"On {I}{\it x} and {{\(N\)}}"),
        (
            "title",
            "Bayesian and Gaussian Priors in Arctic Norway",
            "unprotected-capitals",
            "Bayesian and {Gaussian} Priors in {Arctic} {Norway}",
        ),
        ("title", "Lstm or markov nets", "unprotected-capitals", "{LSTM} or {Markov} nets"),
        ("title", "Why moths? Some answers", "unprotected-capitals", "Why moths? {Some} answers"),
        ("booktitle", "Moths, 2010 Conference on", "inverted-name", "2010 Conference on Moths"),
        ("booktitle", "Moths, 2010. Proc. 2010 Conference on", "inverted-name", None),
        ("address", "Oxford ;", "stray-text", None),
        ("publisher", "Lamp Press,", "stray-text", None),
        ("pages", "xv, 359 pages", "stray-text", None),
        ("booktitle", "In: Moth Days", "stray-text", None),
        ("journal", "Science (New York, N.Y.)", "stray-text", None),
        ("journal", "https://example.org/moths", "stray-text", None),
        ("journal", "Moths {\\&} their habits", "journal-in-lower-case", None),
        ("author", "Sharp, Phillip a and Berg, Bo", "stray-text", None),
        ("author", "Gordon, AndrewM.", "stray-text", None),
        ("author", "Strom, J .L.", "stray-text", None),
        ("title", "{Moths.pdf}", "stray-text", None),
        ("volume", "54rd IEEE", "stray-text", None),
        ("publisher", r"Abel {\\&} Sons", "bare-ampersand", r"Abel {\&} Sons"),
        ("title", "Moths Of New York", "unprotected-capitals", "Moths Of {New} {York}"),
        ("title", "North Sea Moths", "unprotected-capitals", "North {Sea} Moths"),
        ("title", "{Moths - Wikipedia, the free encyclopedia}", "stray-text", None),
        ("booktitle", r"Proceedings of the {\ldots}", "stray-text", None),
        ("author", "Huang, SR", "joined-initials", "Huang, S. R."),
        ("number", "0", "placeholder", None),
        ("title", r"Moths {\emph{In Vivo}}", "unprotected-capitals", None),
        ("author", "Houtte, Jeroen Van", "stray-text", None),
        ("author", "Pérez–Vidal, O.", "stray-text", None),
        ("author", "Barbe and, L.", "stray-text", None),
        ("author", "S Lee, Joo", "stray-text", None),
        ("author", "Ann Abel1 and Bo Berg*", "stray-text", None),
        ("title", "Moths and graphene*", "stray-text", None),
        ("title", "Moths at\u2009 night", "invisible-character", "Moths at night"),
        ("abstract", r"92\\% of all", "bare-percent", r"92\% of all"),
        ("author", "{Moss}, {Ida K.}", "braced-given-names", None),
        ("author", "Atanasov, P.a.", "stray-text", None),
        ("journal", "Moth Methods 2020 17:3", "stray-text", None),
        ("pages", "xx+340", "stray-text", None),
        ("number", "Dec", "placeholder", None),
        ("author", r"T.{\hspace{0.167em}}W. Larsen", "joined-initials", "T. W. Larsen"),
        ("author", "Jost, J??rgen", "stray-text", None),
        ("author", "Zuo, K. (Kun)", "stray-text", None),
        ("author", "J., Schmidhuber", "stray-text", None),
        ("author", "Besel, M.-a.", "stray-text", None),
        ("title", "{the Dust of Moths}", "stray-text", None),
        ("title", "Moths , bats and owls", "stray-text", None),
        ("title", "Moths of micro-and macro-habitats", "stray-text", None),
        ("title", "Moths in cattle:", "stray-text", None),
        ("journal", "nature.com", "stray-text", None),
        ("journal", "Moth Notes, Volume 5, Issue 2", "stray-text", None),
        ("journal", r"computers \& security", "journal-in-lower-case", None),
        ("booktitle", "In 8th Moth Conference", "stray-text", None),
        ("publisher", "London: Lamp Press", "stray-text", None),
        ("publisher", "Lamp press", "stray-text", None),
        ("pages", "021101-+", "stray-text", None),
        ("pages", "37-", "stray-text", None),
        ("editor", "Moss, Ida K. Editors", "stray-text", None),
        ("note", "Ab12c Times Cited:14", "stray-text", None),
        ("journal", "Department of Zoology, Oulu", "stray-text", None),
        ("journal", "Moth Computing, IEEE", "stray-text", None),
        ("publisher", '" Lamp Press, Inc."', "stray-text", None),
        ("booktitle", "Lecture Notes in Computer Science", "stray-text", None),
        ("journal", "2016 Moth Conference (MC)", "stray-text", None),
        ("pages", "arXiv:2105.00009", "stray-text", None),
        ("title", "Chapter 21 Moths", "stray-text", None),
        ("number", r"suppl{\_}1", "stray-text", None),
        ("author", "Moth Imaging Initiative", "unbraced-organization", None),
        ("pages", "66880R--66880R--10", "stray-text", None),
        ("number", "Supplement C", "stray-text", None),
        ("edition", "2nd Editio", "stray-text", None),
        ("note", "cited By 12", "stray-text", None),
        ("note", "{ISSN}: 1558-1225", "stray-text", None),
        ("author", "Mcewen, Jason", "stray-text", None),
        ("author", "Rosa, R. J. De and Berg, Bo", "stray-text", None),
        ("author", "Jong, Paul van der", "stray-text", None),
        ("author", "Organization, World Health", "unbraced-organization", None),
        ("author", "Collaboration, ATLAS", "unbraced-organization", None),
        ("journal", "Moths: The Official Journal of the Moth Society", "stray-text", None),
        ("journal", "Science (80-. )", "stray-text", None),
        ("title", r"Moths at night {\textbar} {Science}", "stray-text", None),
        ("title", "On understand ing moths", "stray-text", None),
        ("title", "{Moths by bayesian means}", "unprotected-capitals", "{Moths by Bayesian means}"),
        ("title", "Moths of norway", "unprotected-capitals", None),
        ("title", "Bands of 3d metals", "unprotected-capitals", None),
        ("title", "La vie du poisson", "unprotected-capitals", None),
        ("title", "Moths In Turkish Tales", "unprotected-capitals", "Moths In {Turkish} Tales"),
        ("author", "Berg, Bo and Member, Senior", "stray-text", None),
        ("title", r"On \textbackslash alpha rays", "stray-text", None),
        ("title", 'The "true" moths', "stray-text", None),
        ("title", "Moths Author ( s ): Abel", "stray-text", None),
        ("title", "Moths : the dynamic case", "stray-text", None),
        (
            "title",
            "{DETECTION of BROAD EMISSION in LUMINOUS SUPERNOVAE}",
            "title-in-capitals",
            None,
        ),
        ("note", "Publisher: Nest", "stray-text", None),
        ("note", r"\_eprint: 12", "stray-text", None),
        ("volume", "2015-Septe", "stray-text", None),
        ("volume", "000", "placeholder", None),
        ("volume", "advance online publication", "placeholder", None),
        ("series", r"\procspie", "journal-command", None),
        ("booktitle", r"\procspie", "journal-command", None),
        ("title", "Fitting moths with simple Random Field", "unprotected-capitals", None),
        (
            "title",
            "Finding DNA in small moths with a Random Field",
            "unprotected-capitals",
            "Finding {DNA} in small moths with a Random Field",
        ),
        (
            "title",
            "Kleine bunte Falter und Motten",
            "unprotected-capitals",
            "Kleine bunte {Falter} und {Motten}",
        ),
        ("number", "March 1999", "placeholder", None),
        ("pages", "163--163", "one-page-range", "163"),
        ("pages", "pp. 3--9", "page-prefix", "3--9"),
        ("pages", "n/a--n/a", "placeholder", None),
        ("volume", "Vol. 8", "number-prefix", "8"),
        ("edition", "2nd edition", "edition-in-words", None),
        ("year", "2921", "unlikely-year", None),
        ("date", "2921-03-07", "unlikely-year", None),
        ("number", "November", "placeholder", None),
        ("author", "Abel, Annd Berg, Bo", "bad-name", None),
        ("journal", "Journal of moth research", "journal-in-lower-case", None),
        ("journal", "Moths, IEEE Journal of", "inverted-name", "IEEE Journal of Moths"),
        ("journal", r"\apj", "journal-command", None),
        ("author", "Moss, I. -K.", "stray-text", None),
        ("author", "Moss, I.--K.", "stray-text", None),
        ("author", "Moss, Jk and Berg, Bo", "stray-text", None),
        ("author", "Moss, Henrietta.", "stray-text", None),
        ("author", "Lopez-mariposa, Ana", "stray-text", None),
        ("author", "Moss, Maintainer Ida", "stray-text", None),
        ("editor", "Moss, IdaEditors", "stray-text", None),
        ("title", "Moths at the \\{LAMP\\} site", "stray-text", None),
        ("title", "The 'true' moths", "stray-text", None),
        ("title", "{{Moths}} : A field guide", "stray-text", None),
        ("title", "Moths in {{Cattle}}:", "stray-text", None),
        ("title", "Moths of low- lying fens", "stray-text", None),
        ("title", "Moths, http://example.org/a", "stray-text", None),
        ("title", "3. Moths", "stray-text", None),
        ("title", "{Moths, Second Edition}", "stray-text", None),
        ("title", "Moths and {CO2}", "stray-text", None),
        ("journal", "Proceedings of the Moth Conference", "stray-text", None),
        ("journal", "Lecture Notes in Computer Science", "stray-text", None),
        ("journal", "Moths (Basel)", "stray-text", None),
        ("journal", "Moth Notes | MN", "stray-text", None),
        ("journal", "Moth Notes (Ser. B )", "stray-text", None),
        ("journal", "Moth.Res.Lett.", "stray-text", None),
        ("journal", "PhD thesis", "stray-text", None),
        ("journal", "Ieee Moths", "stray-text", None),
        ("booktitle", "iccv", "stray-text", None),
        ("booktitle", "Icml", "stray-text", None),
        ("booktitle", "Journal of Moth Research", "unlikely-type", None),
        ("address", "Delft, The Netherlands, The Netherlands", "stray-text", None),
        ("publisher", "springer", "stray-text", None),
        ("volume", "7001 LNCS", "stray-text", None),
        ("volume", "20020301", "stray-text", None),
        ("number", "Volume 7, 2020", "stray-text", None),
        ("pages", "4--pp", "stray-text", None),
        ("pages", "moth.4171", "stray-text", None),
        ("pages", "astro-ph/0301001", "stray-text", None),
        ("edition", "1 edition", "stray-text", None),
        ("note", "Num Pages: 24", "stray-text", None),
        ("author", "Mothlib developers", "unbraced-organization", None),
        ("author", "The Lamp Authors", "unbraced-organization", None),
        ("author", "Lamp Instruments", "unbraced-organization", None),
        ("author", "{I. K. Moss}", "braced-names", None),
        ("author", "{{A. Abel, B. Berg, and C. Cole}}", "braced-names", None),
        ("author", "Ida Moss et. al", "bad-name", None),
        ("author", "Ida K. Moss, Bo L. Berg", "bad-name", None),
        ("author", "Moss, EJ", "joined-initials", None),
        ("author", "Abel, A. and Moss, I. K. and Moss, I. K. and Berg, B.", "repeated-name", None),
        ("booktitle", "Third international conference on moths", "journal-in-lower-case", None),
        ("journal", "Moth news", "journal-in-lower-case", None),
        ("title", "Counting moths on gpus", "unprotected-capitals", None),
        (
            "title",
            "Moths By Metropolis-Hastings",
            "unprotected-capitals",
            "Moths By {Metropolis}-{Hastings}",
        ),
        ("title", "Moths In The L1 Norm", "unprotected-capitals", "Moths In The {L1} Norm"),
        ("booktitle", "Moth Days (MD 2009", "stray-text", None),
        ("booktitle", "Moth Days (IEEE Cat. No. 04CH1)", "stray-text", None),
        ("journal", "IEEE Conference on Moths", "stray-text", None),
        ("author", "Mot, Tibo Vande", "stray-text", None),
        ("title", "Moths in \\$f(x)\\$", "stray-text", None),
        ("title", "Moths and owls *", "stray-text", None),
        ("title", "08 Moths", "stray-text", None),
        ("author", "Abel, A and BERG, B C", "name-in-capitals", "Abel, A and Berg, B C"),
        ("author", "Moss, {Ida-lee K.}", "braced-given-names", None),
        ("journal", "IEEE transactions on Moths", "journal-in-lower-case", None),
        ("booktitle", "Moths, 2010. Proc. Conference\n\ton", "inverted-name", None),
        ("booktitle", "The 22Nd Moth Days", "stray-text", None),
        ("booktitle", "Moth Days, 2006. Proceedings 16", "stray-text", None),
        ("journal", "2010 Moth Congress", "stray-text", None),
        ("booktitle", "Proceedings of Proceedings of Moth Days", "stray-text", None),
        ("booktitle", "Proceeding of the Moth Days", "stray-text", None),
        ("title", "Moths at night:{A} guide to flight,rest and food", "stray-text", None),
        ("title", "Moths in n -dimensional space", "stray-text", None),
        ("publisher", "ACM Request Permissions", "stray-text", None),
        ("publisher", "Mit Press", "stray-text", None),
        ("title", "{ Moths at night }", "stray-text", None),
        ("title", "The moth ' s wing", "stray-text", None),
        ("title", "Count moths · lamp/moths", "stray-text", None),
        ("journal", "Lamp University Press", "stray-text", None),
        ("volume", "3985/2006", "stray-text", None),
        ("doi", "10.1000/182.", "bad-doi", None),
        ("author", "Moss, Ida and Rockville, MD", "joined-initials", None),
        ("author", "Moss, Ida ND", "joined-initials", "Moss, Ida N. D."),
        ("author", "Moss, IK and Berg, MD", "joined-initials", "Moss, I. K. and Berg, M. D."),
        ("journal", "Annual review of Moths", "journal-in-lower-case", None),
        ("booktitle", "Conference on Moth flight in cities", "journal-in-lower-case", None),
        ("abstract", "<p>5% & more</p>", "bare-percent", r"<p>5\% & more</p>"),
    ],
)
def test_a_fault_is_one_finding_and_is_fixed_only_if_that_is_certain(field, old, rule, new):
    entry = "@misc{{k, {} = {{{}}}}}".format
    assert examine(entry(field, old)) == ([rule], entry(field, new or old))


@pytest.mark.parametrize(
    "fields",
    [
        "author = {{Food and Agriculture Organization}}",
        "author = {{Barnes and Noble}}",
        "author = {U.S. Congress and Academia (U.K.)}",
        "author = {Henry IV and Ivanov, IV and Marl, Jr, William and others}",
        "author = {BBC News}",
        "journal = {GitHub repository}",
        "booktitle = {In Search of Moths}",
        r"title = {A trial-and-error study of \href{http://a.org/b?id=1}{moths}}",
        "author = {Ann Marl, MD}",
        r"title = {On {{{\emph{Noctua}}}}{\emph{ Pronuba}}}",
        "title = { The voice of moths }",
        "author = {Mcharo, M. and Wang, Di and Tran, Thi Van and de Jong, Paul}",
        "author = {{On behalf of the Moth Group}}",
        "title = {{Bayesian moths of Norway}}",
        "title = {Gum arabic in bone china, with {$a | B$}}",
        "author = {UNESCO, Paris}",
        "title = {Moths: A study of light}",
        "title = {Moths (2Nd Edition) of the 1990S Don'T Fly}",
        r'title = {M\"obius and a 5" or 6" disk}, note = {Ask the Publisher: it has copies}',
        "title = {Deep Residual Learning for Image Recognition}",
        "title = {Security Patterns: Integrating security and systems}",
        r"title = {The {\TeX}book}",
        "title = {Papillons : une vie de nuit}",
        "title = {The Guinea Pig and the Turkey}",
        r"title = {The arctic fox in $3d$, dna.py, \emph{dna} and {G}aussian noise}",
        "ee = {x}, keywords_ = {y}, nourl = {z}, optmonth = {1}",
        "journal = {Revue de musicologie}",
        "author = {Moss, Ch and Berg, J.-K. and Dahl, Friedr. and Chaib-dara, Wen-ming}",
        "author = {{U.S. Army}}",
        "author = {Abel, A. and Wang, J. and Wang, J. and Berg, B.}",
        "title = {Rock 'n' roll of the moths' pre- and post-war years}",
        "title = {Light-dependent and -independent moths}",
        "title = {40 moths of the first edition}",
        "title = {Moths Of The Metropolis}",
        "journal = {Proceedings of the AAAI Conference on Moths}",
        "journal = {Moth Notes (London)}",
        "booktitle = {Journal of a Moth Hunter}",
        "booktitle = {Papers of a conference held in Delft}",
        "address = {New York, New York}",
        "volume = {12, Supplement}, pages = {e1001.e4}",
        "journal = {International Journal of Moths: Conference Series}",
        r"title = {Traps for \$5 or \$9}",
        "booktitle = {Moth Society Proceedings 16}, publisher = {Lamp: Moth Books}",
        "booktitle = {IEEE International Moths, Bats and Owls Conference on}",
        "pages = {11,991--12,007}",
        "keywords = {R&amp;D}, abstract = {<i>a_b</i>}",
        "doi = {10.1000/ab.1}, url = {https://example.org/doi/10.1000/AB.1/abstract}",
        "doi = {10.1000/ab.1}, url = {https://doi.org/10.48550/arXiv.1706.03762}",
    ],
)
def test_what_is_right_passes(fields):
    assert examine(f"@misc{{k, {fields}}}")[0] == []


@pytest.mark.parametrize(("target", "new"), [("biblatex", "2"), ("bibtex", "2nd")])
def test_an_edition_is_fixed_for_its_reader(target, new):
    assert (
        examine("@misc{k, edition = {2nd ed.}}", target=target)[1]
        == f"@misc{{k, edition = {{{new}}}}}"
    )


def test_an_issue_leaves_the_volume_unless_it_would_overwrite_another():
    fields = "author = {{A}}, title = {{T}}, year = 2020, journal = {{J}}, volume = {}"
    entry = ("@article{{k, " + fields + "}}").format
    assert examine(entry("{10 (1)}")) == (["issue-in-volume"], entry("{10}, number = {1}"))
    assert examine(entry("{10 (1)}, number = 2"))[1] == entry("{10 (1)}, number = 2")


@pytest.mark.parametrize("other", ["10.1000/ab.12", "10.1000/cd", "10.2000/ab.1"])
def test_the_doi_is_not_that_of_the_address(other):
    entry = f"@misc{{k, doi = {{10.1000/ab.1}}, url = {{https://doi.org/{other}}}}}"
    assert examine(entry)[0] == ["doi-mismatch"]


def test_a_repeated_field_is_one_finding_that_is_true_of_the_reader(check):
    (finding,) = check("@misc{k, note = {a}, note = {b}, note = {c}}", target="bibtex")
    assert finding.message == "Entry 'k': field 'note' is repeated; the first value is used"


def articles(*others, complete=10):
    head = "@article{{k{0}, author = {{A{0}}}, title = {{T{0}}}, year = 2001, {1}}}\n".format
    fields = [*["journal = {J}, volume = 1, pages = 2"] * complete, *others]
    return "".join(head(*each) for each in enumerate(fields))


def test_an_article_lacks_what_most_others_have(check):
    (finding,) = check(articles("journal = {J}"))
    assert finding.message == (
        "Entry 'k10': it has no volume and no pages, unlike 10 other articles"
    )
    assert check(articles("journal = {J}", complete=9)) == []


@pytest.mark.parametrize(
    "fields",
    [
        "journal = {J}, volume = 1, eid = 7",
        "journal = {J}, number = 1, articleno = 7",
        "journal = {J}, note = {In press}",
        "journal = {arXiv preprint}",
    ],
)
def test_an_article_may_do_without_pages(check, fields):
    assert check(articles(fields)) == []


def test_a_web_page_needs_an_author_or_a_year(check):
    text = "".join(f"@misc{{k{n}, year = 2020, url = {{http://a.org/{n}}}}}" for n in range(10))
    text += "@misc{a, title = {Moths}, url = {http://a.org}, urldate = {2020-01-02}}"
    assert [(f.rule, f.key) for f in check(text)] == [("incomplete-reference", "a")]


def test_a_work_needs_a_place_where_it_is_found(check):
    text = "".join(f"@misc{{k{n}, year = 2020, howpublished = {{Talk}}}}" for n in range(10))
    text += "@misc{a, title = {Moths}, year = 2020} @misc{b, title = {In preparation}, year = 2020}"
    assert [finding.message for finding in check(text)] == [
        "Entry 'a': it has no url or publisher, unlike 10 other entries"
    ]


def library(*values, field="journal"):
    values = (value if value[0] in '{"m' else f"{{{value}}}" for value in values)
    return "".join(f"@misc{{k{n}, {field} = {value}}}\n" for n, value in enumerate(values))


@pytest.mark.parametrize(
    "spellings",
    [
        ("Phys. Rev. D", "Phys.Rev.D", "Phys.Rev.D", "Phys. Rev. D."),
        ("The Lancet", "Lancet", "The Lancet"),
        ("Moth Notes", "Moth notes", "Moth notes", "MOTH NOTES"),
        ("PLoS One", "PLoS one", "PLoS one"),
        ("Physica A: Moths and its Uses", "Physica a-Moths and Its Uses"),
        ("MOTHS J", "Moths j"),
        ("Z. Biol.", "Z Biol.", "Z Biol"),
        ("Moths, Light and Night", "Moths Light and Night"),
        ("eLife", "Elife", "Elife"),
        ("Numer. Math.", "Numer. Math", "Numer. Math"),
        ("J. Climate", "J. Climate."),
        ("Science of The Total Environment", "Science of the total environment"),
        ("Moths Berlin Heidelberg", "Moths Berlin / Heidelberg", "Moths Berlin / Heidelberg"),
        ("Phys. Fluids", "Phys. Fluids", "Phys. Fluids."),
        ("Astron. Astrophys.", "Astron. Astrophys.", "Astron. Astrophys"),
    ],
)
def test_a_journal_gets_its_commonest_well_formed_spelling(check, spellings):
    assert [finding.rule for finding in check(library(*spellings))] == ["inconsistent-spelling"]
    assert examine(library(*spellings))[1] == library(*[spellings[0]] * len(spellings))


def test_one_stop_against_one_is_reported_and_not_fixed():
    text = library("Int. J. Mass Spectrom.", "Int. J. Mass. Spectrom.")
    assert examine(text) == (["inconsistent-spelling"], text)


def test_a_publisher_stays_one_item_of_its_list():
    text = library("Abel and Sons", "Abel and Sons", r"Abel \& Sons", field="publisher")
    assert examine(text)[1] == library(*[r"Abel \& Sons"] * 3, field="publisher")


def test_spellings_that_print_alike_and_other_journals_pass():
    text = library(
        r"A \& A", r"{{A} {\&} A}", "Phys. Rev. A", "Phys. Rev. B", "Physical Review Applied"
    )
    assert examine(text) == ([], text)


@pytest.mark.parametrize(
    "head",
    [
        "@string{m = {Moth notes}}\n" + "@misc{a, journal = m}\n",
        "% biberstream: ignore inconsistent-spelling\n@misc{a, journal = {Moth notes}}\n",
    ],
)
def test_a_macro_and_an_ignored_entry_keep_their_spelling(head):
    text = head + library("Moth Notes")
    assert examine(text)[1] == text


def test_an_abbreviation_is_settled_by_the_option():
    short, full = "J. Atmos. Sci.", "Journal of the Atmospheric Sciences"
    text = library(short, full)
    assert examine(text) == (["abbreviated-name"], text)
    assert examine(text, journals="full")[1] == library(full, full)
    assert examine(text, journals="short")[1] == library(short, short)


def test_an_abbreviation_of_two_journals_is_not_fixed():
    text = library("J. Phys.", "Journal of Physics", "Journal of Physiology")
    assert examine(text, journals="full") == (["abbreviated-name"], text)


@pytest.mark.parametrize(
    "names",
    [
        ("Journal of Music", "Journal of Musicology"),
        ("Cell Systems", "Cellular Systems"),
        ("Science Education", r"Science \& Education"),
    ],
)
def test_two_journals_are_not_made_one(names):
    assert examine(library(*names), journals="full")[1] == library(*names)


def test_a_wrong_issn_does_not_make_two_journals_one():
    text = library(*(f"{{{name}}}, issn = {{0028-0836}}" for name in ("Moths", "Nature Moths")))
    assert examine(text, journals="full")[1] == text


def test_an_issn_shows_an_acronym():
    acronym, full = (
        f"{{{name}}}, issn = {{0028-0836}}" for name in ("JMR", "Journal of Moth Research")
    )
    assert examine(library(acronym, full), journals="full")[1] == library(full, full)


@pytest.mark.parametrize("line", ['"Moths & Light","MoLi"', "Moths & Light;MoLi;ML"])
def test_a_list_adds_pairs(tmp_path, line):
    path = tmp_path / "journals.csv"
    path.write_text(f"{line}\n")
    assert examine(library("MoLi"), journal_list=path)[0] == []
    assert examine(library("MoLi"), journal_list=path, journals="full")[1] == library(
        r"Moths \& Light"
    )
    path.write_text(f"{line}\nMoth Notes\n")
    with pytest.raises(BiberstreamError) as raised:
        examine(library("MoLi"), journal_list=path)
    assert raised.value.diagnostic.location.line == 2


@pytest.mark.parametrize(
    ("one", "other", "rules"),
    [
        ("Müller, Annika", "Mueller, Annika", ["name-variants"]),
        ("Abel, A. and Berg, B.", "Abel, Ann and Berg, B.", ["name-variants"]),
        ("Wang, Y. and Berg, B.", "Wang, Yan and Cole, C.", []),
        ("Gödel, Kurt", "Goedel, Kurt", ["name-variants"]),
        ("Moss, Ida K.", "Moss, I. K.", ["name-variants"]),
        ("Moss, Ida K.", "Moss, I. L.", []),
        ("Müller, Annika", r"Annika M{\"u}ller", []),
    ],
)
def test_one_person_under_two_spellings_is_reported_and_not_fixed(one, other, rules):
    text = library(one, other, field="author")
    assert examine(text) == (rules, text)


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("package", ["", r"\usepackage{journals}"])
def test_a_document_may_define_the_command_of_a_journal(tmp_path, check, package):
    (tmp_path / "journals.sty").write_text(r"\def\apj{ApJ}")
    (tmp_path / "refs.bib").write_text(r"@misc{k, journal = {\apj}}")
    body = r"\begin{document}\cite{k}\bibliographystyle{plain}\bibliography{refs}\end{document}"
    source = rf"\documentclass{{article}}{package}{body}"
    (tmp_path / "doc.tex").write_text(source)
    subprocess.run(["pdflatex", "-interaction=batchmode", "doc"], capture_output=True, check=True)
    assert [f.rule for f in check(source, "doc.tex")] == ([] if package else ["journal-command"])


def test_format_makes_one_spelling_across_the_files_of_a_folder(tmp_path):
    one, other = tmp_path / "a.bib", tmp_path / "b.bib"
    one.write_text("@misc{a, journal = {Phys.Rev.D}}")
    other.write_text("@misc{b, journal = {Phys. Rev. D}}")
    command = [sys.executable, "-m", "biberstream", "--noconf", "--format", "--repair", one, other]
    subprocess.run(command, capture_output=True, check=True)
    assert "{Phys. Rev. D}" in one.read_text()


@pytest.mark.parametrize("bad", ["<<<<<<< a\n@misc{c,}\n=======\n>>>>>>> b\n", "%PDF-1.5"])
def test_a_file_that_cannot_be_formatted_does_not_stop_the_repair_of_others(tmp_path, bad):
    texts = {"a": library("Phys.Rev.D"), "b": bad, "c": "@misc{b, journal = {Phys. Rev. D}}"}
    for name, text in texts.items():
        (tmp_path / f"{name}.bib").write_text(text)
    command = [sys.executable, "-m", "biberstream", "--noconf", "--format", "--repair", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.count("ERROR - ")) == (2, 1)
    assert "{Phys. Rev. D}" in (tmp_path / "a.bib").read_text()
    assert (tmp_path / "b.bib").read_text() == bad


def test_the_publisher_of_an_article_is_not_printed_and_so_has_no_stray_text():
    text = articles("journal = {J}, volume = 1, pages = 2, publisher = {Citeseer}", complete=0)
    assert examine(text)[0] == []
    assert "stray-text" in examine(text.replace("@article", "@book"))[0]


def test_physics_does_not_become_physiology():
    text = library("Phys. Rev.", "Physiological Reviews")
    assert examine(text, journals="full")[1] == text


@pytest.mark.parametrize(
    ("kind", "fields", "rules"),
    [
        ("misc", "journal = {Oikos}, volume = 3", ["unlikely-type"]),
        ("misc", "journal = {Moth Blog}", []),
        ("book", "booktitle = {Insects}, pages = {21--38}", ["unlikely-type"]),
        ("book", "journal = {Oikos}, pages = {21--38}", ["unlikely-type"]),
        ("book", "booktitle = {MOTHS}, pages = {21--38}", []),
        ("book", "pages = {1--352}", ["pages-of-book"]),
        ("book", "pages = {121--352}", []),
    ],
)
def test_the_fields_of_a_part_do_not_suit_the_type_of_a_whole(kind, fields, rules):
    text = f"@{kind}{{k, author = {{Moss}}, title = {{Moths}}, year = 2020, {fields}}}"
    assert examine(text) == (rules, text)
