"""Find the citations in LaTeX, in pandoc's Markdown and in Typst, and give them new keys."""

import re
from collections.abc import Callable, Iterator

from biberstream.stream.base.lazy import lazy_pattern
from biberstream.stream.model.sources import TextEdit

NewKey = Callable[[str], str]
"""Returns the key that is to be cited in place of one, which may be the same."""

_NOT_TEX = lazy_pattern(
    r"""(?sx) %[^\n]*+
    | \\begin\s*+\{((?:[BL]?[vV]erbatim|lstlisting|minted|comment)\*?)\} .*? (?:\\end\{\1\}|\Z)
    | \\(?:[vV]erb\*?|lstinline(?:\[[^\]\n]*+\])?|mintinline\{\w++\})
      (?:\{[^\n}]*+\}|([^\w\s])[^\n]*?\2)
    | \\(?:url|href)\{[^{}]*+\} | \\string\\\w++ | \\[\\%]"""
)
_COMMAND = lazy_pattern(
    r"""(?x) \\(?:begin\s*+\{(?=\w*cquote\}))?
    (?! Declare | At[A-Z] | newcites | excite
      | [a-zA-Z]*?cite(?:style|setup|reset|[a-z]*font|[a-z]*delim) | citetext\b )
    ( [a-zA-Z]{0,20}? (?:[cC]ite|cquote) [a-zA-Z]*+
    | bibentry | entrydata | addtocategory | defbibentryset ) [*}]?"""
)
_GROUP = r"\{(?:[^{}]|\{[^{}]*+\})*\}"
_ARGUMENT = lazy_pattern(
    rf"""(?x) \s*+ (?: \[(?:[^\[\]{{}}]|{_GROUP})*\] | \((?:[^(){{}}]|{_GROUP})*\) | <[^<>]*+>
    | \{{((?:[^{{}}]|{_GROUP})*)\}} )"""
)
_KEYS_COME_SECOND = lazy_pattern(r"[vV]olcite|^(?:foreign|hyphen|hybrid)|addto|entryset")
_LISTED_KEY = lazy_pattern(r"(?:(?<=\{)|,)\s*+\*?(?:\[[^\[\]]*+\])*([^\s,{}]++)(?=\s*+(?:,|\Z))")

_NOT_MARKDOWN = lazy_pattern(
    r"""(?smx) ^[ \t>]*+(`{3,}+(?![^\n]*`)|~{3,}+) .*? (?:^[ \t>]*+\1[`~]*+[ \t]*+$|\Z)
    | (?<!`)(`++) (?:[^\n]|\n(?![ \t]*+\n))*? (?<!`)\2(?!`)
    | <!--.*?(?:-->|\Z) | <(pre|code|script|style)\b.*?(?:</\3>|\Z)
    | <[a-zA-Z]++\s[\w-]++=[^<>]*+>
    | \]\((?:<[^<>\n]*+>|[^()\s]*+)(?:\s++"[^"\n]*+"(?=\s*+\)))?
    | ^[ ]{0,3}\[[^\]\n@^]++\]:[ ]*+[^\s@]\S*+(?:[ ]++"[^"\n]*+")?[ ]*+$
    | \b(?:https?://|mailto:)[^\s\[\])]*+ | \\[\\@`$]
    | \$\$[^$]++\$\$ | \$(?!\s)[^$\n]++(?<!\s)\$(?!\d)"""
)
_CAPTION = lazy_pattern(r"(?m)^(#\| *+[\w-]*cap:.*)|.")
_LIST_ITEM = lazy_pattern(r" *+(?:(?:[-+*:]|\(?(?:\d++|\w|#)[.)]) ++|(\[\^[^\]]++\]:|\w++: [|>]))")
_PANDOC_KEY = r"\w(?:\w|[:.#$%&+?<>~/-](?=\w)|[:/](?=/))*"
_PANDOC_CITATION = lazy_pattern(rf"(?<![^\W_])@(?:({_PANDOC_KEY})|\{{([^\s{{}}]++)\}})")

_LABEL = r"\w(?:[\w:.-]*[\w-])?"
_REFERENCE = rf"@(?P<key>{_LABEL})(?=(?:\[(?P<note>[^\[\]]*+)\])?)"
_NOT_TYPST = r"(?s:/\*.*?(?:\*/|\Z)|(?P<raw>`{3,}+|`).*?(?:(?P=raw)|\Z))|//.*"
_TYPST_MARKUP = lazy_pattern(
    rf"""(?x) https?://[^\s\]]*+ | {_NOT_TYPST} | \\. | \#"[^"]*+" | <(?P<defined>[\w:.-]++)>
    | {_REFERENCE}
    | (?P<open>\#(?:let|set|show|import|if|for|context)\b|\#[\w.-]*+[({{]|\[) | (?P<close>\])"""
)
_TYPST_CODE = lazy_pattern(
    rf"""(?x) {_NOT_TYPST} | (?P<string>"(?:[^"\\]|\\.)*") | <(?P<label>[\w:.-]++)> | {_REFERENCE}
    | (?P<open>[\w.-]*+[({{]|\[) | (?P<close>[)}}]) | (?P<end>[\n;\]]) | [\w.-]++"""
)


def without_tex_comments(text: str) -> str:
    """Return a text with spaces in place of its comments and its verbatim passages."""
    return _NOT_TEX.sub(lambda found: re.sub(".", " ", found[0]), text)


def key_lists(text: str) -> Iterator[list[re.Match[str]]]:
    """Yield the keys, as group 1, of each list in a citation command of a text without comments."""
    for command in _COMMAND.finditer(text):
        name, position, number = command[1], command.end(), 0
        step = 2 if _KEYS_COME_SECOND.search(name) else 1
        while argument := _ARGUMENT.match(text, position):
            position = argument.end()
            number += argument[1] is not None
            if argument[1] is not None and number % step == 0:
                yield list(_LISTED_KEY.finditer(text, *argument.span(1)))
                if not name.endswith(("cites", "citetexts")):
                    break


def tex_edits(text: str, new_key: NewKey) -> Iterator[TextEdit]:
    """Where two keys of one list become the same, the second goes, lest it print as [1, 1]."""
    return _command_edits(without_tex_comments(text), text, new_key)


def _command_edits(visible: str, text: str, new_key: NewKey) -> Iterator[TextEdit]:
    for keys in key_lists(visible):
        first: dict[str, str] = {}
        for key in keys:
            old, new = key[1], new_key(key[1])
            is_bare = text[key.start() : key.start(1)].strip() == ","
            if first.setdefault(new, old) != old and is_bare:
                yield TextEdit(*key.span(), "")
            elif new != old:
                yield TextEdit(*key.span(1), new)


def markdown_edits(text: str, new_key: NewKey) -> Iterator[TextEdit]:
    def blank(found: re.Match[str]) -> str:
        # Quarto has the captions of figures and tables inside their code.
        return _CAPTION.sub(lambda each: each[1] or " ", found[0])

    visible = "\n".join(_without_indented_code(_NOT_MARKDOWN.sub(blank, text), text))
    yield from _command_edits(visible, text, new_key)
    for found in _PANDOC_CITATION.finditer(visible):
        if (new := new_key(old := found[1] or found[2])) != old:
            is_plain = found[1] and re.fullmatch(_PANDOC_KEY, new)
            yield TextEdit(*found.span(), f"@{new}" if is_plain else f"@{{{new}}}")


def _without_indented_code(visible: str, text: str) -> Iterator[str]:
    """Code follows a blank line, and is indented by four more than the list item that it is in."""
    margins, may_be_code = [0], True
    for shown, line in zip(visible.split("\n"), text.expandtabs(4).split("\n"), strict=True):
        indent = len(line) - len(line.lstrip(" "))
        if line.strip():
            while may_be_code and indent < margins[-1]:
                margins.pop()
            if may_be_code and indent >= margins[-1] + 4:
                yield " " * len(shown)
                continue
            if item := _LIST_ITEM.match(line):
                margins = [each for each in margins if each <= indent]
                margins.append(indent + 4 if item[1] else item.end())
        may_be_code = not line.strip() or line.startswith("#")
        yield shown


def typst_edits(text: str, new_key: NewKey) -> Iterator[TextEdit]:
    """`@name` is left alone if the file has a label of that name."""
    tokens = list(_typst_tokens(text))
    labels = {found["defined"] for found, _ in tokens if found.lastgroup == "defined"}
    for found, calls in tokens:
        kind = found.lastgroup
        if kind in ("key", "note") and found["key"] not in labels:
            if (new := new_key(found["key"])) == found["key"]:
                continue
            if re.fullmatch(_LABEL, new):
                yield TextEdit(*found.span("key"), new)
            else:
                note = f", supplement: [{found['note']}]" if found["note"] else ""
                end = max(found.end(), found.end("note") + 1)
                yield TextEdit(found.start(), end, f'#cite(label("{new}"){note});')
        elif kind in ("label", "string") and (new := new_key(old := found[0][1:-1])) != old:
            call = calls[-1] if kind == "label" else calls[0] * (calls[-1] == "label(")
            if call == "cite(" or (call == "ref(" and old not in labels):
                label = f"<{new}>" if re.fullmatch(_LABEL, new) else f'label("{new}")'
                yield TextEdit(*found.span(), label if kind == "label" else f'"{new}"')


def _typst_tokens(text: str) -> Iterator[tuple[re.Match[str], list[str]]]:
    """Yield each token with the two innermost openings around it, such as `cite(` or `[`."""
    stack, position = ["[", "["], 0
    while found := (_TYPST_MARKUP if stack[-1] == "[" else _TYPST_CODE).search(text, position):
        yield found, stack[-2:]
        position = found.end()
        if found.lastgroup == "open":
            stack.append(found[0].lstrip("#"))
        elif found.lastgroup == "end" and stack[-1].isalpha():
            position = found.start()  # A statement ends with its line, or with the text around it.
            stack.pop()
        elif found.lastgroup == "close" and len(stack) > 2:
            stack.pop()
