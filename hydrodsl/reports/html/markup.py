"""The parts of a page. Text goes in and HTML comes out, so all escaping happens here."""

import base64
import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.diagnostics.render import render
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import Listing, grouped
from hydrodsl.reports.plots.svg import escaped

# Offline, and no script but our own.
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{}'"
FEW = 4  # so many reservoirs or plants are shown at once, and more only on demand
RUNS = 4  # of dates, in one cell
FOLDED_FROM = 200  # lines of a model


def element(tag: str, text: str, kind: str = "") -> str:
    opening = f'{tag} class="{kind}"' if kind else tag
    return f"<{opening}>{escaped(text)}</{tag}>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(element("p", grouped(text)) for text in texts)


def preformatted(lines: Iterable[str]) -> str:
    return "<pre>" + "\n".join(escaped(line.expandtabs(4)) for line in lines) + "</pre>"


def table(listing: Listing) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        sides = zip(cells, listing.align, strict=True)
        made = (element(tag, c, "r" * (s == "r")) for c, s in sides)
        return f"<tr>{''.join(made)}</tr>"

    if not listing.rows:
        return ""
    body = "\n".join(row("td", cells) for cells in listing.in_groups().rows)
    head = f"<thead>{row('th', listing.header)}</thead>"
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'


def fold(title: str, facts: str, *parts: str, shut: bool = True) -> str:
    """A part that opens on demand, and for printing."""
    heading = f"<summary>{element('b', title)} {element('span', grouped(facts))}</summary>"
    return f'<details class="fold"{"" if shut else " open"}>{heading}{"".join(parts)}</details>'


def folds(parts: Sequence[str]) -> str:
    button = '<button type="button" hidden>Open or close all</button>'
    return button * (len(parts) > FEW) + "\n".join(parts)


def section(title: str, *parts: str, aside: str = "") -> str:
    """Nothing, if it has no content."""
    if not any(parts):
        return ""
    lead = element("p", aside, "aside") if aside else ""
    return "\n".join(["<section>", element("h2", title), lead, *parts, "</section>"])


def headline(outcome: Outcome) -> str:
    kind = "status" if outcome.status in ("optimal", "feasible") else "status failed"
    status = element("p", findings.verdict(outcome), kind)
    remarks = paragraphs(findings.remarks(outcome))
    return status + table(findings.priority_listing(outcome)) + remarks


def messages(title: str, diagnostics: Iterable[Diagnostic]) -> str:
    return section(title, *(preformatted(render(d).splitlines()) for d in diagnostics))


def model_text(cascade: Cascade) -> str:
    lines = cascade.text.rstrip("\n").split("\n")
    numbered = preformatted(f"{k:4}  {line}" for k, line in enumerate(lines, 1))
    state = " open" if len(lines) < FOLDED_FROM else ""
    title = element("summary", f"{file_name(cascade)}, {len(lines)} lines")
    return section("Model", f"<details{state}>{title}{numbered}</details>")


def file_name(cascade: Cascade) -> str:
    return PurePath(cascade.file).name


def block(*parts: str) -> str:
    """Its style reaches nothing outside it, so it can stand in a notebook."""
    return "\n".join(
        [f"<style>{_asset('page.css')}</style>", '<div class="hydrodsl">', *parts, "</div>"]
    )


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _contents(body: str) -> tuple[str, str]:
    """Links to the sections, and the body with their anchors."""
    links: list[str] = []

    def anchored(found: re.Match[str]) -> str:
        links.append(f'<a href="#s{len(links) + 1}">{found[1]}</a>')
        return f'<h2 id="s{len(links)}">{found[1]}</h2>'

    body = re.sub(r"<h2>(.*?)</h2>", anchored, body)
    return f"<nav>{' '.join(links)}</nav>" * (len(links) > 3), body


def _times_once(body: str) -> str:
    """Charts over the same periods refer to the first, which may halve a page."""
    seen: dict[str, int] = {}

    def once(found: re.Match[str]) -> str:
        if found[1] in seen:
            return f' data-axis="{seen[found[1]]}"'
        return f'{found[0]} data-axis="{seen.setdefault(found[1], len(seen))}"'

    return re.sub(r' data-times="([^"]*)"', once, body)


def page(title: str, subtitle: str, *parts: str) -> str:
    """It is whole without its script, which reads values off charts and opens the folds."""
    script = _asset("page.js")
    policy = POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())
    head = (
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{element('title', title)}<style>@page {{ margin: 14mm; }}</style>"
    )
    links, body = _contents(_times_once("\n".join(parts)))
    body = block(element("h1", title), element("p", subtitle, "aside"), links, body)
    body += f"<script>{script}</script>"
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
