"""The names of months, in the languages that exports commonly use."""

_NAMES = (
    "january januar janvier enero gennaio janeiro januari jänner",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_SHORTEST_ABBREVIATION = 3


def month_number(text: str) -> int | None:
    """Read a name, or an abbreviation that only one month has."""
    word = text.strip("{} ").removesuffix(".").lower()
    if len(word) < _SHORTEST_ABBREVIATION or not word.isalpha():
        return None
    numbers = [number for number, names in enumerate(_NAMES, 1) if f" {word}" in f" {names}"]
    return numbers[0] if len(numbers) == 1 else None


def number_month(text: str) -> str:
    return str(month_number(text) or text)
