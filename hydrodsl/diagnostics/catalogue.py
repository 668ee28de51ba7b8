"""The page of each diagnostic code. Run as a module, it writes the manual's page of them all."""

import re
import sys
from pathlib import Path

_PAGES = Path(__file__).with_name("codes")

_INTRODUCTION = """\
# Diagnostics

<!-- Generated: python -m hydrodsl.diagnostics.catalogue > docs/diagnostics.md -->

Every error (E) and warning (W) has a code that keeps its meaning from release to release.
`hydrodsl explain CODE` prints its section of this page. A warning does not stop a run.
"""


def codes() -> list[str]:
    return sorted(page.stem for page in _PAGES.glob("*.md"))


def explain(code: str) -> str | None:
    """The code's page in Markdown, its title first; None if there is no such code."""
    code = code.strip().upper()
    page = _PAGES / f"{code}.md"
    if not re.fullmatch(r"[EW][0-9]{3}", code) or not page.is_file():
        return None
    return page.read_text(encoding="utf-8")


def manual() -> str:
    index, sections = ["| Code | Meaning |", "|---|---|"], []
    for code in codes():
        title, _, body = (explain(code) or "").removeprefix("# ").partition("\n")
        index.append(f"| [{code}](#{code.lower()}) | {title} |")
        sections.append(f"## {code}\n\n**{title}**\n\n{body.strip()}\n")
    return "\n".join([_INTRODUCTION, *index, "", *sections])


if __name__ == "__main__":
    sys.stdout.buffer.write(manual().encode())
