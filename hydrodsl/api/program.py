"""The compiled program, for those who take a river into a model of their own."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from hydrodsl.api.model import Model
from hydrodsl.api.outcomes import usable
from hydrodsl.api.result import Result
from hydrodsl.arrays import Floats, Ints, Mask
from hydrodsl.clock import Clock
from hydrodsl.lowering.values import named_columns, power_terms
from hydrodsl.methods.exchange import origins
from hydrodsl.methods.exchange.export import Compiled
from hydrodsl.methods.exchange.origins import Origin
from hydrodsl.reports.extras import require


@dataclass(frozen=True, eq=False)
class Program(Compiled):
    """Minimise `cost @ x`, with `x` and `matrix @ x` within their limits.

    A solver that takes no `sets` needs a program that was compiled with `encoding="log"`.
    """

    _model: Model

    @cached_property
    def matrix(self) -> csr_array:
        return self.milp.matrix.copy()

    @cached_property
    def cost(self) -> Floats:
        return self.milp.cost.copy()

    @cached_property
    def lower(self) -> Floats:
        return self.milp.lower.copy()

    @cached_property
    def upper(self) -> Floats:
        return self.milp.upper.copy()

    @cached_property
    def row_lower(self) -> Floats:
        return self.milp.row_lower.copy()

    @cached_property
    def row_upper(self) -> Floats:
        return self.milp.row_upper.copy()

    @cached_property
    def integer(self) -> Mask:
        return self.milp.integer.copy()

    @cached_property
    def sets(self) -> list[Ints]:
        """The columns of each SOS2 set, in the order of their weights."""
        return [members.copy() for sets in self.milp.sets for members in sets.members]

    @cached_property
    def column_names(self) -> list[str]:
        return [name for block in self.milp.column_blocks for name in block.names()]

    @cached_property
    def row_names(self) -> list[str]:
        return [name for block in self.milp.row_blocks for name in block.names()]

    def columns(self, name: str | None = None, quantity: str | None = None) -> Ints:
        """The column of each step; for a state, that of the step's end.

        Without a name it has a row for each owner, and their sum is the system's.
        """
        known = named_columns(self._plan.grid.core)
        if name is not None and quantity is None and name not in known:
            name, quantity = None, name
        if name is None:
            return self._of_all(quantity or "")
        if name not in known:
            raise ValueError(f"there is no {name!r}: the model has {', '.join(map(repr, known))}")
        own = known[name]
        if (quantity := quantity or next(iter(own)) * (len(own) == 1)) not in own:
            raise ValueError(f"{name!r} has columns for {', '.join(own)}, and not for {quantity!r}")
        return own[quantity].copy()

    def _of_all(self, quantity: str) -> Ints:
        core = self._plan.grid.core
        if quantity != "power":
            found = [own[quantity] for own in named_columns(core).values() if quantity in own]
            if not found:
                raise ValueError(f"no part of the model has columns for {quantity!r}")
            return np.array(found)
        plain = [columns for columns, factor in power_terms(core) if (factor == 1).all()]
        drawn = np.flatnonzero(np.strings.startswith(self.column_names, "fed_by_"))
        rows = np.concatenate([*plain, drawn]).reshape(-1, len(core.cascade.horizon))
        if len(rows) < len(power_terms(core)):
            raise ValueError("a program with a `grid` has no columns for the power of pumps")
        return rows

    def origin(self, row: int | str) -> Origin:
        """Of a row, by its index or name."""
        index = self.row_names.index(row) if isinstance(row, str) else row
        return origins.origin(self.milp, self._plan.grid.core, range(len(self.row_lower))[index])

    def result(self, values: Any, *, time_limit: float | None = None) -> Result:
        """What `import_solution` gives: from a vector, or from a solved block or part."""
        from hydrodsl.methods.exchange.importing import import_values

        vector = np.asarray(values.vector() if hasattr(values, "vector") else values, dtype=float)
        if vector.shape != self.cost.shape or not np.isfinite(vector).all():
            raise ValueError(f"the values must be {len(self.cost)} numbers, one for each column")
        return usable(
            self._model, import_values(self._plan.grid.core, self.milp, vector, Clock(time_limit))
        )

    def to_pyomo(self) -> Any:
        """A block with no objective. It has `cost`, `system_power[t]`, `power[name, t]`, etc."""
        require("pyomo", "pyomo")
        from hydrodsl.formats.pyomo import block_of

        return block_of(self.milp, *self._named())

    def to_linopy(self, model: Any, name: str = "river", steps: Any = None) -> Any:
        """Add its columns and rows, but no objective. `steps` labels the steps.

        What it gives has `cost`, `system_power`, and `power` by name and step, and so on.
        """
        require("linopy", "linopy")
        from hydrodsl.formats.linopy import Part

        return Part(model, name, self.milp, *self._named(), steps)

    def _named(self) -> tuple[dict[str, dict[str, Ints]], list[tuple[Ints, Floats]], int]:
        core, by_quantity = self._plan.grid.core, defaultdict[str, dict[str, Ints]](dict)
        for name, own in named_columns(core).items():
            for quantity, columns in own.items():
                by_quantity[quantity][name] = columns
        return by_quantity, power_terms(core), len(core.cascade.horizon)
