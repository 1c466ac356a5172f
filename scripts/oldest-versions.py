"""Prints the lowest version that pyproject.toml allows of each dependency, for pip.

PyICU is passed over: its lower bound is Debian 12's build, which `make test` uses there.
"""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in map(Requirement, project["dependencies"]):
    if not requirement.name.lower().startswith("pyicu"):
        (lowest,) = (bound.version for bound in requirement.specifier if bound.operator == ">=")
        print(f"{requirement.name}=={lowest}")
