"""The commands that stand for the HTML tags which reference managers allow in a value."""

TAG_COMMANDS = {
    **dict.fromkeys(("i", "em"), r"\mkbibemph"),
    **dict.fromkeys(("b", "strong"), r"\mkbibbold"),
    "sub": r"\textsubscript",
    "sup": r"\textsuperscript",
    "sc": r"\textsc",
}
