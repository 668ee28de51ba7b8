"""The HTML report of a study or sweep."""

from hydrodsl.reports import findings
from hydrodsl.reports.comparison import Lineup
from hydrodsl.reports.html import markup, pictures


def comparison_page(comparison: Lineup) -> str:
    cascade = comparison.cascade
    first, *others = (markup.section(k, markup.table(v)) for k, v in comparison.listings.items())
    return markup.page(
        f"{markup.file_name(cascade)}: {comparison.title}",
        comparison.scope or findings.scope(cascade),
        first,
        markup.paragraphs(comparison.remarks),
        markup.section("Figures", pictures.side_by_side(comparison.charts, 300)),
        *others,
        markup.model_text(cascade),
    )
