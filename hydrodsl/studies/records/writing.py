"""The files of a comparison or a fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.reports.export.document import dumps
from hydrodsl.reports.export.sheets import write_csv
from hydrodsl.reports.formatting.units import heading, shown
from hydrodsl.reports.html import markup, pictures
from hydrodsl.reports.plots.chart import BLUE, GREEN, GREY, INK, ORANGE, Chart, Trace
from hydrodsl.reports.plots.timeline import TimeAxis
from hydrodsl.studies.records.agreement import Pair
from hydrodsl.studies.records.telling import Account

MOST_DOTS = 1000  # of one trace, and fewer where many plants share the page
PAGE_DOTS = 40_000


def write(account: Account, kind: str, stream: BinaryIO) -> None:
    if kind == "json":
        stream.write(f"{dumps(account.document())}\n".encode())
    elif kind == "csv":
        write_csv(account.sheet(), stream)
    elif kind == "xlsx":
        from hydrodsl.reports.export.workbook import write_workbook

        write_workbook({"Record": account.sheet()}, stream)
    else:
        stream.write(_Page(account).html().encode())


class _Page:
    def __init__(self, account: Account) -> None:
        self.account, self.cascade = account, account.main.cascade
        self.first = int(account.main.period.argmax())
        self.timeline = TimeAxis(
            replace(self.cascade, horizon=self.cascade.horizon.part(self.first))
        )
        self.colours = (ORANGE, BLUE)[-len(account.agreements) :]
        traces = 3 * len(account.agreements) * len(account.main.plants)
        self.most = min(MOST_DOTS, PAGE_DOTS // traces)

    def html(self) -> str:
        account, agreements = self.account, self.account.agreements.items()
        first, *others = (markup.section(k, markup.table(v)) for k, v in account.listings.items())
        names, system = list(account.main.plants), []
        if len(names) > 1:
            system = self._charts({key: found.system for key, found in agreements})
        folds = [
            markup.fold(
                name,
                "",
                *self._charts({key: found.plants[name] for key, found in agreements}),
                shut=len(names) > markup.FEW,
            )
            for name in names
        ]
        aside = self.timeline.remark()
        if account.main.period.sum() > self.most:
            aside += f" A scatter shows {self.most} of the steps, evenly spaced."
        return markup.page(
            f"{markup.file_name(self.cascade)}: {account.title}",
            account.scope,
            first,
            *others,
            markup.paragraphs(account.remarks),
            self._hindsight(),
            markup.section("All together", *system),
            markup.section("Plants", markup.folds(folds), aside=aside.strip()),
            markup.model_text(self.cascade),
        )

    def _over_time(self, title: str, lines: list[tuple[str, Floats, str]]) -> str:
        traces = [self.timeline.trace(n, v[self.first :], "MW", colour) for n, v, colour in lines]
        return pictures.chart(
            replace(self.timeline.chart("Power", "MW", traces), covers=[0]), title
        )

    def _hindsight(self) -> str:
        if (found := self.account.hindsight) is None:
            return ""
        lines = [("recorded", found.recorded, INK), ("replayed", found.replayed, BLUE)]
        lines.append(("best", found.best, GREEN))
        return markup.section("The best schedule", self._over_time("Power in hindsight", lines))

    def _charts(self, pairs: Mapping[str, Pair]) -> list[str]:
        main, size = [*pairs.values()][-1], shown(self.cascade, "MW").size
        if not main.compared.any():
            return []
        coloured = list(zip(pairs, pairs.values(), self.colours, strict=True))
        lines = [(name, pair.modelled, colour) for name, pair, colour in coloured]
        steps = np.flatnonzero(main.compared)
        steps = steps[
            np.linspace(0, len(steps) - 1, min(len(steps), self.most)).round().astype(int)
        ]

        def scatter(across: tuple[str, str], x: Floats, up: str, less: Floats) -> Chart:
            x = x[steps] / shown(self.cascade, across[1]).size
            dots = [
                Trace(name, x, (pair.modelled - less)[steps] / size, False, colour=colour)
                for name, pair, colour in coloured
            ]
            ends = np.array([x.min(), x.max()])
            ideal = Trace("", ends, ends * (up != "Error"), style="line", colour=GREY)
            return Chart(
                heading(self.cascade, *across), heading(self.cascade, up, "MW"), [*dots, ideal]
            )

        charts = [scatter(("Recorded", "MW"), main.recorded, "Modelled", 0 * main.recorded)]
        for across, x in ((("Head", "m"), main.head), (("Turbine flow", "m3/s"), main.flow)):
            charts += [] if x is None else [scatter(across, x, "Error", main.recorded)]
        over_time = self._over_time("Power over time", [*lines, ("recorded", main.recorded, INK)])
        return [over_time, pictures.side_by_side(charts, 260, most=3)]
