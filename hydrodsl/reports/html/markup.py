"""The parts of a page. Text goes in and HTML comes out, so all escaping happens here."""

import html
from collections.abc import Iterable
from pathlib import Path, PurePath

from hydrodsl.diagnostics import Diagnostic
from hydrodsl.diagnostics.render import render
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports import findings
from hydrodsl.reports.formatting.text import Listing, plain

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"  # offline, and no scripts
FOLDED_FROM = 200  # lines of a model


def element(tag: str, text: str, kind: str = "") -> str:
    opening = f'{tag} class="{kind}"' if kind else tag
    return f"<{opening}>{html.escape(plain(text))}</{tag}>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(element("p", text) for text in texts)


def preformatted(lines: Iterable[str]) -> str:
    return "<pre>" + "\n".join(html.escape(plain(line.expandtabs(4))) for line in lines) + "</pre>"


def table(listing: Listing) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        sides = zip(cells, listing.align, strict=True)
        return "<tr>" + "".join(element(tag, c, side.strip("l")) for c, side in sides) + "</tr>"

    if not listing.rows:
        return ""
    body = "\n".join(row("td", cells) for cells in listing.rows)
    head = f"<thead>{row('th', listing.header)}</thead>"
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'


def picture(svg: str, description: str, caption: str = "", aside: str = "") -> str:
    described = f'<svg role="img" aria-label="{html.escape(plain(description))}"{svg[4:]}'
    if caption:
        words = f"{html.escape(plain(caption))} {element('span', aside)}"
        described = f"<figcaption>{words}</figcaption>{described}"
    return f"<figure>{described}</figure>"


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
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return "\n".join([f"<style>{style}</style>", '<div class="hydrodsl">', *parts, "</div>"])


def page(title: str, subtitle: str, *parts: str) -> str:
    head = (
        '<meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{element('title', title)}<style>@page {{ margin: 14mm; }}</style>"
    )
    body = block(element("h1", title), element("p", subtitle, "aside"), *parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
