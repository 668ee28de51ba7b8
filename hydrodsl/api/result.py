"""What a run gives."""

from copy import deepcopy
from typing import TYPE_CHECKING, Any

from hydrodsl.arrays import Floats
from hydrodsl.diagnostics import Diagnostic
from hydrodsl.files import AnyPath
from hydrodsl.model.outcome import Outcome, Score, Status
from hydrodsl.model.scenarios.expected import totals_of
from hydrodsl.reports import quantities
from hydrodsl.reports.extras import require
from hydrodsl.reports.saving import save
from hydrodsl.reports.summary import summary

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result:
    """A schedule and its figures, on the exact curves, in hm3, m, m3/s, MW and GWh.

    Its series are copies, so a caller may scale one in place.
    """

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def status(self) -> Status:
        return self._outcome.status

    @property
    def objectives(self) -> tuple[Score, ...]:
        """By priority. Each has `name`, `sense`, `unit`, `value`, `model_value`, `bound`, `gap`."""
        return self._outcome.scores

    @property
    def totals(self) -> dict[str, float]:
        """`spill`, `spilled_energy`, `firm_power`, `energy`, and `revenue` if there is a price."""
        return totals_of(self._outcome)

    @property
    def scenarios(self) -> dict[str, "Result"]:
        """Each scenario's own result. This one's totals and series are their means."""
        return {each.name: Result(each.outcome) for each in self._outcome.scenarios}

    @property
    def probabilities(self) -> dict[str, float]:
        return {each.name: each.probability for each in self._outcome.scenarios}

    @property
    def shared_steps(self) -> int:
        """The leading steps in which all scenarios take the same decisions."""
        return self._outcome.shared_steps

    @property
    def foresight(self) -> float | None:
        """The first priority's best value if the future were known."""
        return self._outcome.foresight

    @property
    def reservoirs(self) -> dict[str, dict[str, Any]]:
        """The series of each reservoir. `storage` and `level` begin with the initial value.

        One with units has their series under `units`, by name.
        """
        lakes = quantities.reservoir_series(self._outcome).items()
        pairs = zip(lakes, quantities.unit_series(self._outcome), strict=False)
        return deepcopy({n: own | ({"units": units} if units else {}) for (n, own), units in pairs})

    @property
    def units(self) -> dict[str, dict[str, Floats]]:
        """`running`, `starts` and `power` of each block of units that uses no water."""
        return deepcopy(quantities.structure_series(self._outcome)["units"])

    @property
    def decisions(self) -> dict[str, Floats]:
        """The series of each `decide`. One with `initially` begins with that value."""
        return deepcopy(quantities.decision_series(self._outcome))

    @property
    def bids(self) -> dict[str, dict[str, list[Floats]]]:
        """For each decision `by price`, its `prices` and `volumes`: an array for each step."""
        return {n: deepcopy(vars(bid)) for n, bid in quantities.bids(self._outcome).items()}

    @property
    def pumps(self) -> dict[str, dict[str, Floats]]:
        """The `flow` of each pump, and the `power` that it consumes."""
        return deepcopy(quantities.structure_series(self._outcome)["pumps"])

    @property
    def canals(self) -> dict[str, dict[str, Floats]]:
        """The `flow` that each canal takes."""
        return deepcopy(quantities.structure_series(self._outcome)["canals"])

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The model's warnings, then the warnings, conflicts and broken rules of this run."""
        return (*self._outcome.cascade.warnings, *self._outcome.diagnostics)

    def to_dict(self) -> dict[str, Any]:
        """The content of the result file."""
        from hydrodsl.reports.export.document import document

        return document(self._outcome)

    def to_frame(self, quantity: str | None = None) -> "pandas.DataFrame":
        """A row for each name and step; or one quantity, by step, with a column for each name."""
        require("pandas", "pandas")
        from hydrodsl.reports.export.frames import frame

        return frame(self._outcome, quantity)

    def figure(self, reservoir: str | None = None) -> "Figure":
        """A matplotlib figure of the system's power, or of one reservoir."""
        require("matplotlib", "report")
        from hydrodsl.reports.plots.figures import figure_of

        return figure_of(self._outcome, reservoir)

    def save(self, path: AnyPath) -> None:
        """Write a `.json`, `.csv`, `.xlsx` or `.html` file."""
        save(self._outcome, path)

    def __str__(self) -> str:
        return summary(self._outcome)

    def __repr__(self) -> str:
        scores = (f", {s.name} {s.value:.6g} {s.unit}" for s in self.objectives)
        return f"<Result {self.status}{''.join(scores)}>"

    def _repr_html_(self) -> str:
        from hydrodsl.reports.html.page import notebook

        return notebook(self._outcome)
