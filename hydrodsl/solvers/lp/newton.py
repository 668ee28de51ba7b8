"""Steps along the central path: Mehrotra's predictor and corrector, and one of Gondzio's."""

from dataclasses import dataclass

import numpy as np

from hydrodsl.arrays import Floats
from hydrodsl.solvers.lp.normal_equations import NormalEquations
from hydrodsl.solvers.lp.starts import Form, Iterate

TO_BOUND = 0.95  # the share of the way to the nearest bound that a step may go


@dataclass(frozen=True, eq=False)
class _Direction:
    change: Iterate
    pull: Floats  # what it asks of each bound's price, were the room to stay
    primal: float  # the longest step that keeps all room positive
    dual: float  # and all prices


class CentralPath:
    def __init__(self, form: Form, equations: NormalEquations, at: Iterate, shift: float) -> None:
        self.form, self.at, self._equations, self._shift = form, at, equations, shift
        self.primal_left = self.dual_left = 1.0  # the shares of the first residuals that remain
        rows = form.size[len(form.lp.cost) :]
        # Columns that are fixed away from 0 put their rows there too, however little those move.
        least = np.abs(np.clip(0.0, form.lp.lower, form.lp.upper))
        self._reach = 1e3 * form.size + np.r_[least, np.abs(form.lp.matrix @ least)]
        self._tolerance = 1e-8 + 1e-14 * rows
        self._stiffness = 1e-12 / np.maximum(form.size, 1e-9) ** 2
        self._stiffness[form.moves] = 1 / form.scale**2
        self._residual = -equations.times(at.variables)

    @property
    def is_feasible(self) -> bool:
        return bool((np.abs(self._residual) <= self._tolerance).all())

    @property
    def is_hopeless(self) -> bool:
        """Whether the duals show that no point within reach meets the rows (Farkas's lemma)."""
        form, ray = self.form, -self._equations.transposed_times(self.at.duals)
        ends = np.clip(np.where(ray > 0, form.low, form.high), -self._reach, self._reach)
        ends = np.clip(ends, form.low, form.high)
        return float(ray @ ends) > float(np.abs(self.at.duals) @ self._tolerance)

    def reduced_costs(self) -> Floats:
        return self.form.cost - self._equations.transposed_times(self.at.duals)

    def step(self, wanted: float, exact: bool) -> None:
        """Towards a gap of `wanted`. With `exact`, the last steps are refined to meet the rows."""
        form, at = self.form, self.at
        gap, count = at.gap, len(at.room)
        self._slope = at.prices / at.room
        self._force = form.from_room @ at.prices - self.reduced_costs()
        # A proximal term limits the weights, which keeps digits. It leaves the optimum as it is.
        proximal = (0.01 * gap / count + 1e-6 * form.worth) * self._stiffness
        curvature = np.bincount(form.owner, self._slope, len(form.cost)) + proximal
        self._equations.factor(form.movable / curvature, self._shift)
        affine = self._direction(-at.prices)
        primal, dual, change = min(affine.primal, 1.0), min(affine.dual, 1.0), affine.change
        reached = float((at.room + primal * change.room) @ (at.prices + dual * change.prices))
        barrier = max((reached / gap) ** 2, min(1.0, 0.5 * wanted / gap)) * gap / count
        second_order = change.room * change.prices * min(primal, dual) ** 0.5
        direction = self._direction((barrier - second_order) / at.room - at.prices)
        direction = self._centred(direction, barrier)
        self._move(self._refined(direction, wanted, exact and gap < 3 * wanted))

    def _direction(self, pull: Floats) -> _Direction:
        force = self._force + self.form.from_room @ pull
        return self._completed(*self._equations.solve(force, self._residual), pull)

    def _completed(self, variables: Floats, duals: Floats, pull: Floats) -> _Direction:
        room = np.asarray(self.form.to_room @ variables)
        prices = pull - self._slope * room
        lengths = _longest(self.at.room, room), _longest(self.at.prices, prices)
        return _Direction(Iterate(variables, duals, room, prices), pull, *lengths)

    def _centred(self, direction: _Direction, barrier: float) -> _Direction:
        """Aim at a longer step, and pull the bounds that would block it back to the path."""
        at, change = self.at, direction.change
        if min(direction.primal, direction.dual) > 0.9:
            return direction
        primal, dual = (min(1.5 * step + 0.2, 1.0) for step in (direction.primal, direction.dual))
        products = (at.room + primal * change.room) * (at.prices + dual * change.prices)
        lack = np.maximum(np.clip(products, 0.1 * barrier, 10 * barrier) - products, -10 * barrier)
        other = self._direction(direction.pull + lack / at.room)
        return other if _length(other) > _length(direction) + 0.01 else direction

    def _refined(self, direction: _Direction, wanted: float, exact: bool) -> _Direction:
        """Rounding spoils a few rows, such as locks. Conjugate residuals repair them one by one."""
        variables, duals = direction.change.variables, direction.change.duals
        tolerance, times = self._tolerance, self._equations.times
        error = (self._residual - times(variables)) / tolerance
        harm = np.abs(self.at.duals) * tolerance
        tried: list[list[Floats]] = []
        while len(tried) < 4 and (
            harm @ np.abs(error) > 0.01 * wanted or (exact and np.abs(error).max() > 0.3)
        ):
            fix = list(self._equations.solve(np.zeros(len(variables)), error * tolerance))
            fix.append(times(fix[0]) / tolerance)
            for earlier in tried:
                overlap = fix[2] @ earlier[2]
                fix = [own - overlap * other for own, other in zip(fix, earlier, strict=True)]
            length = float(np.linalg.norm(fix[2])) + 1e-300
            tried.append(fix := [part / length for part in fix])
            share = fix[2] @ error
            variables, duals = variables + share * fix[0], duals + share * fix[1]
            error = error - share * fix[2]
        return self._completed(variables, duals, direction.pull) if tried else direction

    def _move(self, direction: _Direction) -> None:
        at, change = self.at, direction.change
        primal, dual = (min(TO_BOUND * step, 1.0) for step in (direction.primal, direction.dual))
        if not np.isfinite(change.variables.sum() + change.duals.sum()):
            raise FloatingPointError("the factors have lost their digits")
        at.variables += primal * change.variables
        at.room += primal * change.room
        at.duals += dual * change.duals
        at.prices += dual * change.prices
        self.primal_left *= 1 - primal
        self.dual_left *= 1 - dual
        self._residual = -self._equations.times(at.variables)


def _longest(values: Floats, changes: Floats) -> float:
    return 1 / max(-float((changes / values).min()), 1e-9)


def _length(direction: _Direction) -> float:
    return min(direction.primal, 1.0) + min(direction.dual, 1.0)
