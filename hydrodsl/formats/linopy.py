"""A program as a part of a model of linopy. Its sets become integers, which every solver takes."""

from typing import Any

import linopy
import numpy as np
import pandas
import xarray

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.encodings import encode
from hydrodsl.milp.program import Milp


class Part:
    def __init__(
        self, model: Any, name: str, milp: Milp, named: dict[str, dict[str, Ints]],
        power: list[tuple[Ints, Floats]], count: int, steps: Any,
    ) -> None:  # fmt: skip
        """`named` has columns by quantity and owner, and `power` the terms of the system's."""
        index = pandas.RangeIndex(count) if steps is None else pandas.Index(steps)
        if len(index) != count:
            raise ValueError(f"the river has {count} steps, and not {len(index)}")
        index = index.rename(index.name or "step")
        self._model, self._name, self._width = model, name, len(milp.lower)
        milp = encode(milp, "log").milp
        self._add_columns(milp)
        self._add_rows(milp)
        used = np.flatnonzero(milp.cost) if milp.cost.any() else np.zeros(1, int)
        self.cost = self._sums(used, milp.cost[used])
        terms = np.array(power or [(np.zeros(count, int), np.zeros(count))])
        self.system_power = self._sums(terms[:, 0].T.astype(int), terms[:, 1].T, index)
        for quantity, owners in named.items():
            columns = np.array(list(owners.values()))[..., None]
            names = pandas.Index(list(owners), name="owner")
            setattr(self, quantity, self._sums(columns, np.ones(columns.shape), names, index))

    def _add_columns(self, milp: Milp) -> None:
        self._labels, self._variables = np.zeros(len(milp.lower), dtype=int), []
        for kind, own in ("real", ~milp.integer), ("whole", milp.integer):
            if own.any():
                at = pandas.Index(np.flatnonzero(own), name=f"{self._name}_{kind}_column")
                ends = (xarray.DataArray(end[own], [at]) for end in (milp.lower, milp.upper))
                added = self._model.add_variables(
                    *ends, name=f"{self._name}-{kind}", integer=kind == "whole"
                )
                self._labels[own] = added.labels.values
                self._variables.append((own, added))

    def _add_rows(self, milp: Milp) -> None:
        """Rows are padded to the longest of their group, so those of like length go together."""
        matrix, low, high = milp.matrix, milp.row_lower, milp.row_upper
        lengths, equal = np.diff(matrix.indptr), low == high
        widths = 2 ** np.ceil(np.log2(np.maximum(lengths, 1))).astype(int)
        sides = ("=", "is", equal, low), (">=", "floor", ~equal, low), ("<=", "cap", ~equal, high)
        for sign, word, taken, limits in sides:
            for width in np.unique(widths[taken & np.isfinite(limits)]):
                rows = np.flatnonzero(taken & np.isfinite(limits) & (widths == width))
                places = np.minimum(matrix.indptr[rows, None] + np.arange(width), matrix.nnz - 1)
                factors = matrix.data[places] * (np.arange(width) < lengths[rows, None])
                at = pandas.Index(rows, name=f"{self._name}_{word}_{width}_row")
                sums, limit = (
                    self._sums(matrix.indices[places], factors, at),
                    xarray.DataArray(limits[rows], [at]),
                )
                self._model.add_constraints(sums, sign, limit, name=f"{self._name}-{word}-{width}")

    def _sums(self, columns: Any, factors: Floats, *axes: Any) -> Any:
        dims = (*(axis.name for axis in axes), "_term")
        labels = np.where(factors != 0, self._labels[columns], -1)
        data = xarray.Dataset(
            {"coeffs": (dims, factors), "vars": (dims, labels)}, {axis.name: axis for axis in axes}
        )
        return linopy.LinearExpression(data, self._model)

    def vector(self) -> Floats:
        values = np.zeros(len(self._labels))
        for own, added in self._variables:
            values[own] = added.solution.values
        return np.nan_to_num(values[: self._width])
