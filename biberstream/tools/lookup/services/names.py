"""Names that come as one string, given name first, in the parts that CSL has."""

import re

_BODY = re.compile(
    r"""(?ix) [\d&] | \b (?: the | of | for | and | team | group | project | staff | inc | ltd ) \b
    | \b (?: academ | agency | associat | collaborat | commi[st] | compan | consorti | council
           | foundation | institut | museum | organi[sz]at | society | universi )"""
)
_SUFFIX = re.compile(r",? ([JS]r\.?|II|III|IV)$")


def csl_name(text: str) -> dict[str, str]:
    """`Peter H. N. de With` has the family name `de With`. A body's name stays whole."""
    text = " ".join(text.split())
    name, suffix = (*_SUFFIX.split(text), "")[:2]
    words = name.split()
    if len(words) < 2 or name.count(",") > 1 or _BODY.search(name):
        return {"literal": text}
    if "," in name:
        family, _, given = name.partition(",")
    else:
        particles = (place for place, word in enumerate(words) if place and word[0].islower())
        start = next(particles, len(words) - 1)
        family, given = " ".join(words[start:]), " ".join(words[:start])
    return {"family": family, "given": given, "suffix": suffix}
