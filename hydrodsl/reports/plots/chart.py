"""What a chart shows, apart from how it is drawn. Values are in the units of its labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from hydrodsl.arrays import Floats
from hydrodsl.model.wall_clock import WallClock

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, SKY = "#0072B2", "#E69F00", "#009E73", "#56B4E9"
RED, PINK, YELLOW = "#D55E00", "#CC79A7", "#F0E442"
COLOURS = (BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW)
INK, GREY, SILVER, PALE = "#222222", "#757575", "#BBBBBB", "#E4E4E4"

Values = Sequence[float] | Floats
Style = Literal[
    "marks",  # points, joined or not
    "line",
    "area",  # filled up from `base`, and read as its thickness: a layer of a stack
    "band",  # translucent from `base`, and read as a range: a fan of scenarios
    "limit",  # dashed; one that is far from all else is left off the scale
]


@dataclass(frozen=True, eq=False)
class Trace:
    """With one more `x` than `y`, each value holds from its `x` to the next, as a step's mean."""

    name: str
    x: Values
    y: Values  # NaN leaves a gap
    joined: bool = True  # for "marks"
    style: Style = "marks"
    colour: str = ""  # by default the next of `COLOURS`
    base: Values | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    traces: Sequence[Trace]  # from back to front
    ticks: Sequence[str] = ()  # names for x = 0, 1, ...
    levels: Sequence[tuple[str, float]] = ()  # named horizontal lines
    times: Sequence[str] = ()  # if x is time, in seconds since 1970: the name of each period
    covers: Sequence[float] = ()  # values that the y axis must reach
    least_span: float = 0.0  # of the y axis, so that a ripple does not look like a swing
    margin: float = 0.0  # the least on the left, to line its times up with those of strips
    clock: WallClock = field(default_factory=WallClock)  # by which the times are named

    def colours(self) -> list[str]:
        return [t.colour or COLOURS[k % len(COLOURS)] for k, t in enumerate(self.traces)]


@dataclass(frozen=True, eq=False)
class Strips:
    """A row for each of many series over time, shaded by value. NaN is blank."""

    x: Floats  # the edges of the periods, as in a chart
    times: Sequence[str]
    names: Sequence[str]
    values: Floats  # names × periods
    unit: str
    darkest: Floats | float  # the size of value with the darkest shade, for each row or for all
    notes: Sequence[str] = ()  # to the right of the rows
    clock: WallClock = field(default_factory=WallClock)
