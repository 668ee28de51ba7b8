"""A model against its records: `compare` and `fit`."""

import codecs
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydrodsl.api.model import Model, loaded
from hydrodsl.api.result import Result
from hydrodsl.api.runs import solve
from hydrodsl.files import AnyPath, read_bytes, replacing
from hydrodsl.model.cascade import Cascade
from hydrodsl.model.scenarios.ensemble import ExtensiveForm

if TYPE_CHECKING:
    from hydrodsl.studies.records.agreement import Agreement, Skill
    from hydrodsl.studies.records.calibration import Calibration
    from hydrodsl.studies.records.telling import Account


class Skills:
    """`steps`, `bias`, `rmse` and `nse`, for each of the `plants` and for their sum."""

    def __init__(self, found: "Agreement") -> None:
        self.plants: dict[str, Skill] = {name: pair.skill for name, pair in found.plants.items()}
        self.system: Skill = found.system.skill


class _Told:
    _account: "Account"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._account.remarks)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        return deepcopy(self._account.document())

    def save(self, path: AnyPath) -> None:
        """Write a `.json`, `.csv`, `.xlsx` or `.html` file."""
        from hydrodsl.reports.saving import kind_of_file
        from hydrodsl.studies.records.writing import write

        kind = kind_of_file(path)
        with replacing(path, self._account.main.cascade.inputs) as stream:
            write(self._account, kind, stream)

    def __str__(self) -> str:
        return str(self._account)


class Compared(Skills, _Told):
    """With hindsight, `hindsight` has the three energies in GWh, and `best` the schedule."""

    def __init__(self, account: "Account", best: Result | None) -> None:
        super().__init__(account.main)
        self._account, self.best = account, best
        self.hindsight = None if account.hindsight is None else account.hindsight.energy


class Fit(_Told):
    """The fitted `model` and its `text`, with the figures `before` and `after` the fit."""

    def __init__(self, found: "Calibration", account: "Account", model: Model) -> None:
        self._account, self.model, self.text = account, model, found.after.cascade.text
        self.before, self.after = Skills(found.before), Skills(found.after)

    def save(self, path: AnyPath) -> None:
        """Write the model as `.cascade`, or the findings as `.json`, `.csv`, `.xlsx` or `.html`."""
        if Path(path).suffix.lower() == ".cascade":
            self._write_model(path)
        else:
            super().save(path)

    def _write_model(self, path: AnyPath, in_place: bool = False) -> None:
        """In UTF-8, with the old file's line ends and byte-order mark."""
        from hydrodsl.studies.records.rewriting import moved

        template, inputs = self.model._template, self.model._cascade.inputs
        assert template is not None
        text = moved(self.text, inputs, Path(template.folder or ""), Path(path).parent)
        old = read_bytes(template.path) if template.path and Path(template.path).is_file() else b""
        text = text.replace("\n", "\r\n") if b"\r\n" in old.replace(b"\0", b"") else text
        with replacing(path, () if in_place else inputs) as stream:
            stream.write(text.encode("utf-8-sig" if old.startswith(codecs.BOM_UTF8) else "utf-8"))


def compare(
    model: Model | AnyPath,
    *,
    hindsight: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Compared:
    """Set the model's power at the recorded levels and flows beside the recorded power.

    `hindsight` also solves from the recorded first storage to the last, and raises as `solve` does.
    """
    from hydrodsl.studies.records import agreement, telling
    from hydrodsl.studies.records import hindsight as looking_back

    if not hindsight and (gap, time_limit) != (None, None):
        raise ValueError("gap and time_limit belong to hindsight")
    model = loaded(model)
    found, best, split = agreement.agreement(_one_river(model)), None, None
    if hindsight:
        ended = Model(looking_back.between_recorded_ends(found.cascade))
        best = solve(ended, gap=gap, time_limit=time_limit, progress=progress)
        split = looking_back.hindsight(found, best._outcome)
    return Compared(telling.compared(found, split, model._notes), best)


def fit(model: Model | AnyPath, until: str | date) -> Fit:
    """Fit each plant to its record before a date, and judge the fit from that date on."""
    from hydrodsl.studies.records import calibration, telling

    model, moment = loaded(model), moment_of(until)
    assert model._template is not None
    found = calibration.calibrate(model._template, model._let, _one_river(model), moment)
    cascade = found.after.cascade
    template = replace(model._template, text=cascade.text)
    if isinstance(model._cascade, ExtensiveForm):
        cascade = template.cascade(model._let)
    fitted = Model(cascade, model._let, template)
    return Fit(found, telling.fitted(found, model._notes), fitted)


def _one_river(model: Model) -> Cascade:
    if not isinstance(model._cascade, ExtensiveForm):
        return model._cascade
    assert model._template is not None
    return model._template.as_written(model._let)


def moment_of(given: str | date) -> datetime:
    try:
        return datetime.fromisoformat(str(given).strip())
    except ValueError:
        message = f"{given!r} is not a date such as 2018-01-01 or 2018-01-01T06:00"
        raise ValueError(message) from None
