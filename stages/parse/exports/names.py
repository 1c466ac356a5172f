"""Names as exports have them, `Family, Given, Suffix`, in the forms that BibTeX reads."""

import re
from collections.abc import Callable

from biberstream.stages.parse.exports.item import Person
from biberstream.stream.model.values.names import NAME_SUFFIX
from biberstream.stream.settings.options import Options
from biberstream.stream.text.tex import is_one_group

_SUFFIX = re.compile(NAME_SUFFIX)
_CONSONANTS = re.compile(r"[B-DF-HJ-NP-TV-XZ]{2,3}")
_BARE_INITIALS = re.compile(r"[^\W\d_](?:-?[^\W\d_]){0,4}")
_DOTTED_INITIALS = re.compile(r"(?:[^\W\d_][a-z]?(?:\.-?|-))+[^\W\d_]?")
_SYLLABLES = re.compile(
    r"(?:[CSTZ]H|[BCDFGPT][LR]|S[CPT]|[^AEIOU])?[AEIOUY]+(?:[^AEIOU][AEIOUY]*|[LNRS][DGKNTZ][AEIOUY]?|LL|CK)?"
)
"""Those of a family name in capitals, such as `WANG` or `ROUX`."""
_DIVIDER = re.compile(r"(?:,? and |,? & |, )")
_CLOSE_INITIAL = re.compile(r"(?<=[^\W\d]\.)(?=[^\W\d])")
_SIGN_OF_A_BODY = re.compile(
    r"""[\d&] | \b(?: of | for | and | the | für | und | inc | ltd | gmbh | team | group )\b
      | \b(?: a[ck]adem | agency | associa | cent(?:er|re|ro)\b | collaborat | commi[st]
            | consorti | council | department | foundation | gesellschaft | in?stitu | minist
            | museum | office | organi[sz]a | soci[eé]t | universi )""",
    re.IGNORECASE | re.VERBOSE,
)
_MARKUP = re.compile(r"[\\{}#%&$_]")
_MOST_WORDS_IN_A_PERSON = 4
_QUOTED = re.compile(r'"([^"]+)"$')
# These begin a family name even with a capital, unless they are the first word or the last.
_PARTICLES = re.compile(
    r"D[aeiu]|D[ao]s|Del|Dell[ae]|Degli|De[nr]|El|L[aeo]|Te[nr]|V[ao]n|St\.|['’][st]|Abu|Ibn"
)
_VIETNAMESE_FAMILY = re.compile(
    "Nguyễn|Trần|Lê|Phạm|Hoàng|Huỳnh|Vũ|Võ|Đặng|Bùi|Đỗ|Hồ|Ngô|Dương|Lý|Đinh|Trương|Đào|Trịnh"
)
_PATRONYMIC = re.compile(r".+(?:[вь]ич|вна|[иі]чна)")
_EAST_ASIAN_NAMES = re.compile(
    "(?:[々〆ぁ-ヿ㐀-鿿\uf900-\ufaff가-힣\U00020000-\U0003ffff][ ,;，；、·]*+)++"
)
_EAST_ASIAN_PERSON = re.compile(r"(?![ァ-ヿ])(\w{1,4}) (\w{1,5})")
_EAST_ASIAN_BODY = re.compile(
    "大[学學]|[学學][院会會]|研究|[协協员員][会會]|公司|会社|中心|대학|학회|연구"
)
_WHOLE_NAME = re.compile(
    "[王李张張刘劉陈陳杨楊黄黃赵趙吴吳周徐孙孫马馬朱胡郭何林罗羅高郑鄭梁谢謝宋唐许許韩韓邓鄧冯馮曹"
    "彭曾肖田董潘袁蔡蒋蔣余于杜叶葉程魏苏蘇吕呂丁任卢盧姚沈钟姜崔谭陆范汪廖石金韦贾夏付方邹熊白孟"
    "秦邱侯江尹薛闫段雷龙黎史陶贺毛郝顾龚邵万钱戴严莫孔向常汤乔赖施洪]..?|[가-힣]{3}|[^ ]+ [^ ]+"
)
"""What may be a family name and a given name together: it begins with a common Chinese one."""


def divide_names(text: str) -> list[str]:
    """Return the names on a line that should have one: `Roe, J.; Doe, A.` or `Roe J, Doe A`."""
    if text.endswith(",") or ",," in text or is_one_group(text):
        return [text]
    if ";" in text and "{" not in text:
        return [name for name in map(str.strip, text.split(";")) if name]
    pieces = _DIVIDER.split(text)
    if len(pieces) > 1 and all(map(_family_first, pieces)):
        return pieces
    names = [", ".join(pieces[start : start + 2]) for start in range(0, len(pieces), 2)]
    if len(pieces) > 2 and len(pieces) % 2 == 0 and not _SIGN_OF_A_BODY.search(" ".join(pieces)):
        has_initials = all(_are_initials(word) for p in pieces[1::2] for word in p.split()[-1:])
        if has_initials or names == re.split(" and | & ", text):
            return names
    return [text]


def divide_line(text: str, warn: Callable[[str], None]) -> list[str]:
    """As `divide_names`, but also for a line in Chinese, Japanese or Korean.

    There a comma may separate two people, as CNKI writes them, or a family name from a given name.
    """
    if not _EAST_ASIAN_NAMES.fullmatch(text) or ",," in text or text.endswith(","):
        return divide_names(text)
    names = []
    for part in filter(None, map(str.strip, re.split("[;；、]", text))):
        pieces = [piece for piece in map(str.strip, re.split("[,，]", part)) if piece]
        if len(pieces) != 2 or all(map(_WHOLE_NAME.fullmatch, pieces)):
            names += pieces
            continue
        names.append(", ".join(pieces))
        is_doubtful = min(map(len, pieces)) > 1 and any(map(_WHOLE_NAME.fullmatch, pieces))
        if is_doubtful and ", " not in part:
            warn(f"has '{part}', which is read as one person; if it is two, put ';' between them")
    return names


def divide_person(text: str) -> Person | None:
    """Find the parts of a name that has no comma, or return None if it is to stay whole.

    `Peter de With`, `Dario Di Nucci` and `Bill Gates Jr` have the given name first. `森川 一郎`,
    `Nguyễn Văn An` and `Иванов Иван Иванович` have the family name first.
    """
    words = text.split()
    suffix = words.pop() if len(words) > 2 and _SUFFIX.fullmatch(words[-1]) else ""
    if _EAST_ASIAN_NAMES.fullmatch(text):
        found = None if _EAST_ASIAN_BODY.search(text) else _EAST_ASIAN_PERSON.fullmatch(text)
        return Person(found[1], found[2], "") if found else None
    if len(words) < 2:
        return None
    ends_in_patronymic = [bool(_PATRONYMIC.fullmatch(word)) for word in words[1:]] == [False, True]
    if ends_in_patronymic or _VIETNAMESE_FAMILY.fullmatch(words[0]):
        return Person(words[0], " ".join(words[1:]), suffix)
    is_particle = [word[0].islower() or bool(_PARTICLES.fullmatch(word)) for word in words[:-1]]
    start = [*is_particle, True].index(True, 1)
    return Person(" ".join(words[start:]), " ".join(words[:start]), suffix)


def to_bibtex_name(text: str, write: Callable[[str], str], options: Options, tidy: bool) -> str:
    """Return one name, with `write` applied to its parts. `tidy` spaces out initials."""
    if text.lower().rstrip(".,") == "et al":
        return options.others_string
    parts = _parts_of_person(text, tidy)
    if tidy and parts == [text] and " " in text and not _MARKUP.search(text):
        person = divide_person(text)
        parts = person and [*filter(None, (person.family, person.suffix, person.given))]
    if parts is None or _has_separator(text, options):
        # EndNote doubles a comma that is part of a name.
        name = write(text.rstrip(", ").replace(",,", ",") or text)
        return name if is_one_group(name) else f"{{{name}}}"
    return ", ".join(map(write, parts))


def person_to_bibtex_name(person: Person, write: Callable[[str], str], options: Options) -> str:
    """Return a name with its parts. Only what can be nothing else counts as initials."""

    def write_whole(part: str) -> str:
        # In CSL, quotes keep a particle in its family name.
        if quoted := _QUOTED.search(part) if part == family else None:
            return f"{write(part[: quoted.start()])}{{{write(quoted[1])}}}"
        is_divisible = "," in part or " & " in part or _has_separator(part, options)
        return f"{{{write(part)}}}" if is_divisible else write(part)

    family, given, suffix = person
    before, comma, last = given.rpartition(", ")
    if comma and not suffix and _SUFFIX.fullmatch(last):  # Zotero has no field for a suffix.
        given, suffix = before, last
    given = _CLOSE_INITIAL.sub(" ", given)
    if _CONSONANTS.fullmatch(given):
        given = _space_initials(given, family)
    return ", ".join(map(write_whole, filter(None, (family, suffix, given))))


def _has_separator(text: str, options: Options) -> bool:
    return f" {options.namesep} " in f" {text.lower()} ".replace(",", " ")


def family_name(text: str) -> str:
    text = next(iter(divide_names(text)), text)
    if (parts := _parts_of_person(text, tidy=True)) is None:
        return " ".join(text.split()[:2])
    return parts[0] if len(parts) > 1 else parts[0].rpartition(" ")[2]


def _parts_of_person(text: str, tidy: bool) -> list[str] | None:
    """Return the parts in BibTeX's order, or None for the name of a body."""
    parts = [part for part in map(str.strip, text.split(",")) if part]
    if len(parts) == len(text.split()) == 1:
        return parts
    if not 0 < len(parts) <= 3 or ",," in text or is_one_group(text):
        return None
    # A last comma marks a body, but some programs leave one for a person's empty suffix.
    if text.endswith(",") and (len(parts) != 2 or _SIGN_OF_A_BODY.search(text)):
        return None
    parts = _find_parts(parts)
    if len(parts) == 1:
        return None if _is_body(text) else parts
    if len(parts) == 3 and not _SUFFIX.fullmatch(parts[1]):
        parts[1:] = parts[2], parts[1]
    if tidy:
        parts[-1] = _space_initials(parts[-1], parts[0])
    return parts


def _is_body(text: str) -> bool:
    """Judge a text that has no comma."""
    return len(text.split()) > _MOST_WORDS_IN_A_PERSON or bool(_SIGN_OF_A_BODY.search(text))


def _find_parts(parts: list[str]) -> list[str]:
    """Divide what no comma divides: `Roe J.-P.`, `Roe JP, Jr.`, `Roe, J. P. Jr.`."""
    if len(parts) == 1 or (len(parts) == 2 and _SUFFIX.fullmatch(parts[1])):
        return _family_first(" ".join(parts)) or parts
    given, _, suffix = parts[1].rpartition(" ")
    if len(parts) == 2 and given and _SUFFIX.fullmatch(suffix):
        return [parts[0], suffix, given]
    return parts


def _family_first(text: str) -> list[str] | None:
    """Return the parts of a name that ends in initials, and perhaps a suffix."""
    words = text.split()
    suffix = [words.pop()] if len(words) > 2 and _SUFFIX.fullmatch(words[-1]) else []
    end = len(words)
    while end and _are_initials(words[end - 1]):
        end -= 1
    # A short family name in capitals looks like initials itself.
    end = end or 1
    family, initials = " ".join(words[:end]), " ".join(words[end:])
    is_ambiguous = family.isupper() and len(initials) > 1 and initials.isalpha()
    if not initials or is_ambiguous or _SUFFIX.fullmatch(initials):
        return None
    return None if "." in words[0] or _is_body(family) else [family, *suffix, initials]


def _are_initials(word: str) -> bool:
    if "." in word:
        # `Yu.A.` are initials, and `Co.` is not.
        has_single = any(len(piece) == 1 for piece in re.split("[.-]", word))
        return word[0].isupper() and has_single and bool(_DOTTED_INITIALS.fullmatch(word))
    is_word = len(word) > 3 and _SYLLABLES.fullmatch(word)
    return word.isupper() and bool(_BARE_INITIALS.fullmatch(word)) and not is_word


def _space_initials(given: str, family: str) -> str:
    words = given.split()
    if family.isupper() or "." in given or not all(map(_are_initials, words)):
        return _CLOSE_INITIAL.sub(" ", given)
    return " ".join(letter + "." for letter in "".join(words)).replace(" -. ", "-")
