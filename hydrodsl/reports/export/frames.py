"""pandas data frames."""

import pandas as pd

from hydrodsl.model.components import KINDS
from hydrodsl.model.outcome import Outcome
from hydrodsl.reports.export.sheets import schedule_sheet
from hydrodsl.reports.markets import reserve_columns
from hydrodsl.reports.quantities import UNITS, decision_series, reservoir_series, series_of

RESERVES = {"reserve_up": "up", "reserve_down": "down"}


def frame(outcome: Outcome, quantity: str | None) -> pd.DataFrame:
    if quantity is None:
        sheet = schedule_sheet(outcome)
        table = pd.DataFrame(sheet.rows, columns=sheet.header)
        return table.astype(dict.fromkeys(sheet.header[sheet.header.index("hours") :], float))
    if outcome.scenarios:
        parts = {each.name: frame(each.outcome, quantity) for each in outcome.scenarios}
        return pd.concat(parts, axis=1, names=["scenario", "name"])
    others = {q.key: (kind, q) for kind in KINDS[1:] for q in kind.quantities if q.reported}
    others.pop("whole_decision")
    horizon = outcome.cascade.horizon
    if quantity == "decision":  # a state is that at the step's end, as in the table
        columns = {name: own[-len(horizon) :] for name, own in decision_series(outcome).items()}
    elif quantity in RESERVES:
        columns = reserve_columns(outcome, RESERVES[quantity])
    elif quantity in others:
        kind, own = others[quantity]
        found = series_of(outcome, kind).items()
        columns = {name: series[own.name] for name, series in found if own.name in series}
    elif quantity in (*UNITS, "marginal_value"):
        columns = {name: series[quantity] for name, series in reservoir_series(outcome).items()}
    else:
        known = ", ".join((*UNITS, "marginal_value", *RESERVES, *others))
        raise ValueError(f"there is no quantity {quantity!r}: choose from {known}")
    times = horizon.edges if quantity in ("storage", "level") else horizon.edges[:-1]
    index = pd.DatetimeIndex(horizon.clock.datetimes(times) if horizon.clock.zone else times)
    return pd.DataFrame(columns, index=index.rename("time"), copy=True)
