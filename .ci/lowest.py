"""Print each requirement of pyproject.toml that has a floor, pinned to that floor."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        if ">=" in requirement.partition(";")[0]:
            print(requirement.replace(">=", "==", 1))
