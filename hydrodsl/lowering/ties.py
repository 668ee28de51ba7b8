"""Columns that follow from other columns. Each array has one column index for each step."""

from dataclasses import dataclass

from hydrodsl.arrays import Floats, Ints
from hydrodsl.milp.program import Axis
from hydrodsl.model.curve import Curve
from hydrodsl.model.physics import Site


@dataclass(frozen=True, eq=False)
class Definition:
    """column = the sum of factor × other column. `rows` of the core say so."""

    columns: Ints
    rows: Ints
    parts: tuple[tuple[float, Ints], ...]


@dataclass(frozen=True, eq=False)
class CurveTie:
    """y = curve(x). The core has no row for it: a surface must add them."""

    name: str  # unique and safe, such as "level_Upper"
    axis: Axis
    x: Ints
    y: Ints
    curve: Curve


@dataclass(frozen=True, eq=False)
class PlantTie:
    """(head, turbine_flow, power) = site.run(x, y). A surface must add the rows.

    `x` is mean storage and `y` outflow, with these exceptions. If the forebay is constant, there
    is no `x`; any value will do. Under backwater, `x` is the drop between the two water levels,
    and the site's curves just pass it on. With `spill_to`, `y` is the turbine flow's own column,
    so that only the part of the surface where the turbines take all of `y` is feasible.

    If `free`, turbine flow may be anything from 0 to that, with power in proportion.
    """

    name: str  # the reservoir's safe name
    axis: Axis
    reservoir: int
    x: Ints | None
    y: Ints
    head: Ints
    turbine_flow: Ints
    power: Ints
    site: Site
    free: bool


@dataclass(frozen=True, eq=False)
class Envelope:
    """Columns that objectives press against rows: a goal's misses, or a min or max over steps.

    Each row reads sign × column + others >= its lower bound.
    """

    columns: Ints  # one for each row, perhaps the same
    rows: Ints
    sign: float
    floor: float  # the least that sign × column may be


Link = Definition | CurveTie | PlantTie
Ranges = tuple[Floats, Floats]  # the least and the most of each column
