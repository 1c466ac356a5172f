"""Rules for DOIs, arXiv numbers and ISBNs that cannot exist."""

from collections.abc import Iterator

from biberstream.stream.model.values import identifiers
from biberstream.stream.model.values.standard_numbers import is_valid_isbn
from biberstream.stream.text.folding import squeezed
from biberstream.tools.check.findings import Context, Finding, having, library_rule


@library_rule("bad-doi")
def bad_doi(context: Context) -> Iterator[Finding]:
    """`doi` holds no DOI.

    The link does not work.
    Example: doi = {1000/182} => doi = {10.1000/182}
    """
    for entry in having(context.entries, "doi"):
        if not identifiers.is_doi(identifiers.percent_decoded(entry.text("doi")).strip()):
            problem = f"'{context.quote(entry, 'doi')}' is not a DOI, such as 10.1000/182"
            yield context.finding(entry, "doi", problem)
        elif entry.text("doi").endswith("."):
            yield context.finding(entry, "doi", "the DOI ends with a full stop; check the link")


@library_rule("doi-mismatch")
def doi_mismatch(context: Context) -> Iterator[Finding]:
    """`url` leads to another DOI than the one in `doi`.

    One of the two is likely that of another work.
    Example: doi = {10.1000/1}, url = {https://doi.org/10.1000/2} => doi = {10.1000/1}
    """
    for entry in (entry for entry in having(context.entries, "doi") if "10." in entry.text("url")):
        found = (identifiers.find_doi({field: entry.text(field)}) for field in ("doi", "url"))
        # The DOI of a preprint, or a short one, may well be that of the same work.
        aliases = identifiers.ARXIV_DOI, "10/"
        dois = [each[0] for each in found if each and not each[0].startswith(aliases)]
        # A publisher's address goes on after the DOI, as with `/abstract`.
        if len(dois) == 2 and not _is_same_or_longer(*dois):
            problem = f"field 'doi' has {dois[0]}, but 'url' leads to {dois[1]}"
            yield context.finding(entry, "doi", problem)


def _is_same_or_longer(doi: str, in_url: str) -> bool:
    rest = squeezed(in_url).removeprefix(squeezed(doi))
    return in_url.startswith(f"{doi}/") or not rest[:1].isdecimal()


@library_rule("bad-arxiv")
def bad_arxiv(context: Context) -> Iterator[Finding]:
    """The `eprint` of an arXiv entry is not an arXiv number.

    The link does not work.
    Example: eprinttype = {arxiv}, eprint = {0309136} => eprint = {math/0309136}
    """
    for entry in having(context.entries, "eprint"):
        is_on_arxiv = entry.text("eprinttype").lower() == "arxiv"
        if is_on_arxiv and not identifiers.is_arxiv_number(entry.text("eprint")):
            text = context.quote(entry, "eprint")
            problem = f"'{text}' is not an arXiv number, such as 1706.03762"
            yield context.finding(entry, "eprint", problem)


@library_rule("bad-isbn", restates=True)
def bad_isbn(context: Context) -> Iterator[Finding]:
    """An ISBN has the wrong length or check digit.

    Example: isbn = {0-201-13448-8} => isbn = {0-201-13448-9}
    """
    for entry in having(context.entries, "isbn"):
        if is_valid_isbn(text := entry.text("isbn")):
            continue
        listed = identifiers.isbns_in(text)
        if context.is_thorough or not (listed and all(map(is_valid_isbn, listed))):
            problem = f"'{context.quote(entry, 'isbn')}' is not a valid ISBN"
            has_issn = not listed and any("-" in issn for issn in identifiers.issns_in(text))
            advice = "; an ISSN belongs in field 'issn'" if has_issn and "/" not in text else ""
            yield context.finding(entry, "isbn", problem + advice, group=advice)
