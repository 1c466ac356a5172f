"""The settings under which a document's entries are written as a database."""

from copy import copy

from biberstream.stream.plan import Citation, Citations, SectionPlan
from biberstream.stream.settings import Settings
from biberstream.stream.settings.sections import main_list

DATABASE_SECTION = 99999
"""The number that biber's messages give to the one section of a database."""


def for_bibtex_output(settings: Settings) -> Settings:
    """Merge the sections of a document into one, which lists the parents of all that it cites."""
    keys: dict[str, Citation] = {}
    everything = None
    for section in settings.sections:
        citations = section.citations
        everything = everything or (citations.everything and Citation())
        for cited, citation in citations.keys.items():
            # A set that the document defines is no part of a database, but its members are.
            for key in citations.sets.get(cited, (cited,)):
                keys.setdefault(key, Citation(nocite=citation.nocite))
    plan = main_list(settings.style.everywhere["sortingtemplatename"], settings.dialect)
    section = SectionPlan(DATABASE_SECTION, Citations(keys, everything), settings.sources, (plan,))
    # A database holds Gregorian dates, however the document prints them.
    style = copy(settings.style)
    style.everywhere = {**style.everywhere, "julian": False}
    return settings._replace(
        style=style,
        options=settings.options.replace(mincrossrefs=1, minxrefs=1),
        sections=(section,),
    )
