"""The locale of the environment, which counts where a document names none."""

import os

_VARIABLES = ("LC_COLLATE", "LANG", "LC_ALL")
"""In biber's order, which is not that of POSIX."""


def environment_locale() -> str | None:
    values = (os.environ.get(variable, "") for variable in _VARIABLES)
    return next((value for value in values if value and value.isprintable()), None)
