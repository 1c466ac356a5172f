"""Scripts that complete the options in a shell, made from the table of options."""

import re
from shlex import quote
from typing import Any

from biberstream.cli.help import PUBLIC, meaning
from biberstream.run.usage import dashed
from biberstream.stream.formats import INPUT_FORMATS, OUTPUT_FORMATS
from biberstream.stream.settings.option_kinds import Option

_BASH = """\
_biberstream() {
    local word=${2#=} option=$3 words=
    [[ $option == = ]] && option=${COMP_WORDS[COMP_CWORD-2]}
    case $option in
%s
        *) [[ $word == -* ]] && words='%s' ;;
    esac
    COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _biberstream biberstream"""
_ZSH = """\
#compdef biberstream
_biberstream() {
    _arguments %s '*:file:_files'
}
if [[ $funcstack[1] == _biberstream ]]; then _biberstream
else compdef _biberstream biberstream; fi"""


def _values(row: Option[Any]) -> str:
    formats = {"input_format": INPUT_FORMATS.built_in, "output_format": OUTPUT_FORMATS.built_in}
    return " ".join(formats.get(row.name, ())) or row.choices


def _summary(row: Option[Any]) -> str:
    return meaning(row).partition(". ")[0].removesuffix(".")


def _bash() -> str:
    rows = (row for row in PUBLIC if _values(row))
    cases = (f"        {dashed(row.name)}) words='{_values(row)}' ;;" for row in rows)
    return _BASH % ("\n".join(cases), " ".join(dashed(row.name) for row in PUBLIC))


def _zsh() -> str:
    specs = []
    for row in PUBLIC:
        summary = re.sub(r"[][:]", r"\\\g<0>", _summary(row))
        action = "_files" if row.is_path else f"({_values(row)})"
        sign = {"nothing": "", "value": "="}.get(row.takes, "=-")
        value = {"": "", "=": f":value:{action}", "=-": f"::value:{action}"}[sign]
        specs.append(quote(f"*{dashed(row.name)}{sign}[{summary}]{value}"))
    return _ZSH % " \\\n        ".join(specs)


def _fish() -> str:
    lines = []
    for row in PUBLIC:
        line = f"complete -c biberstream -l {dashed(row.name)[2:]} -d {quote(_summary(row))}"
        if row.takes == "value":
            line += " -r" if row.is_path else " -x"
        lines.append(f"{line} -f -a '{_values(row)}'" if _values(row) else line)
    return "\n".join(lines)


SCRIPTS = {"bash": _bash, "zsh": _zsh, "fish": _fish}
