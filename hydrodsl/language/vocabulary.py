"""The words of the language with their meanings, for the checks and for editors."""

from dataclasses import dataclass

from hydrodsl.language import units
from hydrodsl.language.units import Dimension
from hydrodsl.model.components import KINDS


@dataclass(frozen=True)
class Entry:
    meaning: str
    example: str  # a statement or value that uses the word
    dimension: Dimension | None = None
    named: bool = False  # a block that has a name, and may repeat
    rules: bool = False  # a block that holds rules and goals
    open_keys: bool = False  # a block whose other keys name `let`s, and that holds `branch` lines
    several: bool = False  # a key that takes several values, separated by commas
    ranges: bool = False  # a key whose values may be `low..high`
    kind: str = ""  # of a block, if that is not its word
    words: tuple[str, ...] = ()  # that a key takes in the place of a value
    series: bool = False  # a key that takes one, and so may stand again with a season
    optional: bool = False  # such a key that has a value where no line gives one


KEYWORDS: tuple[str, ...] = (
    "let",
    "require",
    "goal",
    "minimize",
    "maximize",
    "reservoir",
    "pump",
    "decide",
)

_UNIT = Entry(
    "like generating units, each on or off",
    "unit G { efficiency = 90 %; power_range = 20 MW..50 MW }",
    named=True,
)

# The blocks that each block may hold; "" is the top level.
BLOCKS = {
    "": {
        "horizon": Entry("the start and the steps",
                         "horizon { start = 2024-01-01; steps = 12 months }"),
        "reservoir": Entry("a lake or a river site", "reservoir Upper { inflow = 50 m3/s }",
                           named=True, rules=True),
        "pump": Entry("lifts water between reservoirs", "pump Lift { from = Lower; to = Upper }",
                      named=True, rules=True),
        "canal": Entry("a canal, tunnel or intake", "canal Farms { from = Upper; flow <= 30 m3/s }",
                       named=True, rules=True),
        "unit": Entry("like generating units that use no water",
                      "unit Gas { power_range = 40 MW..120 MW }", named=True, rules=True,
                      kind="generator"),
        "scenarios": Entry("the futures that a decision must serve",
                           'scenarios { member = columns("forecast.csv") }', open_keys=True),
        "objective": Entry("what to aim for, by priority", "objective { maximize energy }"),
    },
    "reservoir": {
        "plant": Entry("the power station", "plant { efficiency = 90 %; capacity = 100 MW }"),
        "record": Entry("what the operator logged", "record { outflow = [20, 35] m3/s }"),
    },
    "plant": {
        "unit": _UNIT,
        "penstock": Entry("a pipe that units share", "penstock Main { head_loss = 0.001 s2/m5 }",
                          named=True),
    },
    "penstock": {"unit": _UNIT},
}  # fmt: skip

_DELAY_SHARES = Entry("the share that takes each `delay`", "delay_shares = [20, 50, 30] %")

# Of units, and of pumps that are switched on and off.
SWITCHING = {
    "count": Entry("how many like machines there are", "count = 2"),
    "flow_range": Entry("the flow of one that runs", "flow_range = 10 m3/s..30 m3/s", units.FLOW,
                        ranges=True),
    "start_cost": Entry("the cost of each start, a series", "start_cost = 500 EUR", units.MONEY,
                        series=True, optional=True),
    "start_water": Entry("spilled at each start", "start_water = 2000 m3", units.VOLUME),
    "min_up": Entry("the least time that one runs", "min_up = 3 h", units.TIME),
    "min_down": Entry("the least time that one rests", "min_down = 2 h", units.TIME),
    "initially": Entry("how many ran before the start", "initially = 1"),
    "running_for": Entry("how long those that ran had run: one time, or one for each",
                         "running_for = [1, 9] h", units.TIME),
    "resting_for": Entry("how long the others had rested: one time, or one for each",
                         "resting_for = 1 h", units.TIME),
    "available": Entry("how many may run, a series", "available = 1", series=True, optional=True),
}  # fmt: skip

# The `key = value` statements of each block.
KEYS = {
    "": {
        "price": Entry("the price of energy, a series", "price = 50 EUR/MWh", units.PRICE,
                       series=True),
        "water_value": Entry("the worth of the water left in several lakes, as cuts",
                             'water_value = cuts("cuts.csv") EUR', units.MONEY),
    },
    "horizon": {
        "start": Entry("when the first step begins", "start = 2024-01-01"),
        "steps": Entry("the number and length of the steps", "steps = 12 months", several=True),
        "timezone": Entry("the zone of all times, whose days follow the wall clock",
                          'timezone = "Europe/Oslo"'),
        "year": Entry("the year of the records that the start falls in", "year = 1983"),
    },
    "reservoir": {
        "downstream": Entry("the reservoir that receives the outflow", "downstream = Lower"),
        "inflow": Entry("local inflow, a series", "inflow = 50 m3/s", units.FLOW,
                        words=("recorded",), series=True, optional=True),
        "initial": Entry("storage or level at the start", "initial = 400 hm3", units.VOLUME,
                         words=("free",)),
        "final": Entry("storage or level at the end", "final = initial", units.VOLUME,
                       words=("initial",)),
        "forebay": Entry("the lake's level by storage",
                         "forebay = curve hm3 -> m { 100: 950, 500: 975 }", units.LENGTH),
        "tailwater": Entry("the level below the dam by outflow",
                           "tailwater = curve m3/s -> m { 0: 880, 900: 884 }", units.LENGTH,
                           series=True),
        "delay": Entry("travel time to `downstream`", "delay = 90 min", units.TIME),
        "past_outflow": Entry("outflow before the start", "past_outflow = 50 m3/s", units.FLOW,
                              words=("cyclic",)),
        "past_turbine_flow": Entry("turbine flow just before the start",
                                   "past_turbine_flow = 50 m3/s", units.FLOW),
        "past_power": Entry("power just before the start", "past_power = 40 MW", units.POWER),
        "delay_shares": _DELAY_SHARES,
        "final_transit": Entry("the released water that is still on its way at the end",
                               "final_transit = initial", units.VOLUME, words=("initial",)),
        "area": Entry("the lake's area by storage, for evaporation",
                      "area = curve hm3 -> km2 { 100: 12, 500: 20 }", units.AREA),
        "dead_storage": Entry("the storage or level below which nothing is released",
                              "dead_storage = 120 hm3", units.VOLUME),
        "withdrawal": Entry("taken from the lake, a series", "withdrawal = 5 m3/s", units.FLOW,
                            series=True, optional=True),
        "evaporation": Entry("lost from the lake's surface, a series", "evaporation = 4 mm/d",
                             units.SPEED, series=True, optional=True),
        "water_value": Entry("the worth of the water left at the end",
                             "water_value = 0.02 EUR/m3", units.WATER_PRICE),
        "spill_to": Entry("the reservoir that receives the spill", "spill_to = Lower"),
    },
    "record": {
        key: Entry(f"the recorded {meaning}", f'{key} = table("log.csv", "{key}") {unit}',
                   units.dimension_of(unit), series=True)
        for key, meaning, unit in (
            ("level", "level; of a lake, at the end of a step", "m"),
            ("storage", "storage at the end of a step", "hm3"),
            ("outflow", "outflow", "m3/s"),
            ("turbine_flow", "flow through the turbines", "m3/s"),
            ("spill", "spill", "m3/s"),
            ("tailwater", "level below the plant", "m"),
            ("power", "power", "MW"),
        )
    },
    "plant": {
        "efficiency": Entry("power per flow and head, or a share of 9.81 kW/(m3/s)/m",
                            "efficiency = 90 %", units.EFFICIENCY),
        "output": Entry("power by turbine flow alone, in the place of `efficiency`",
                        "output = 1.2 MW/(m3/s)", units.POWER_PER_FLOW),
        "capacity": Entry("the most power", "capacity = 100 MW", units.POWER, series=True),
        "turbine_limit": Entry("the most turbine flow, by head", "turbine_limit = 120 m3/s",
                               units.FLOW, series=True),
        "head_loss": Entry("taken off the head: a length, or s2/m5 times the flow squared",
                           "head_loss = 1.5 m", units.LENGTH, series=True, optional=True),
        "spill_weight": Entry("the power lost by spilling", "spill_weight = 0.8 MW/(m3/s)",
                              units.POWER_PER_FLOW),
    },
    "penstock": {
        "head_loss": Entry("s2/m5 times the square of its units' flow, or a length",
                           "head_loss = 0.001 s2/m5", units.LENGTH),
    },
    "unit": {
        "efficiency": Entry("a constant, a curve by flow, or a hill chart by net head and flow",
                            "efficiency = 90 %", units.EFFICIENCY),
        "output": Entry("power by flow alone, in the place of `efficiency`",
                        "output = 1.2 MW/(m3/s)", units.POWER_PER_FLOW),
        "power_range": Entry("the power of one that runs", "power_range = 60 MW..120 MW",
                             units.POWER, ranges=True),
        "avoid": Entry("rough zones of one unit's power or flow", "avoid = 75 MW..85 MW",
                       units.POWER, several=True, ranges=True),
        "head_loss": Entry("s2/m5 times the square of one unit's flow, or a length",
                           "head_loss = 0.001 s2/m5", units.LENGTH),
        **SWITCHING,
    },
    "pump": {
        "from": Entry("the reservoir that it draws from", "from = Lower"),
        "to": Entry("the reservoir that it fills", "to = Upper"),
        "consumption": Entry("power used per flow", "consumption = 1.1 MW/(m3/s)",
                             units.POWER_PER_FLOW),
        **SWITCHING,
    },
    "canal": {
        "from": Entry("the reservoir that it draws from", "from = Upper"),
        "to": Entry("the reservoir that it leads to", "to = Lower"),
        "delivers": Entry("the share of the flow that arrives", "delivers = 40 %"),
        "delay": Entry("travel time to `to`", "delay = 6 h", units.TIME),
        "delay_shares": _DELAY_SHARES,
        "past_flow": Entry("flow before the start", "past_flow = 0 m3/s", units.FLOW,
                           words=("cyclic",)),
    },
    "scenarios": {
        "probability": Entry("of each scenario; equal by default", "probability = [25, 50, 25] %"),
    },
    "objective": {},
}  # fmt: skip
KEYS["generator"] = {
    key: entry
    for key, entry in KEYS["unit"].items()
    if key not in ("efficiency", "output", "head_loss", "flow_range", "start_water")
}

# The words that may follow the range of a `decide`.
TRAITS = {
    "whole": Entry("in whole numbers", "decide boiler = 0..1 whole"),
    "once": Entry("one value for the horizon", "decide size = 0 MW..80 MW once"),
    "each": Entry("one value for each period", "decide band = 0 MW..40 MW each day"),
    "initially": Entry("a state, with its value at the start",
                       "decide charge = 0 MWh..20 MWh initially 10 MWh"),
    "ahead": Entry("the same in all scenarios", "decide offer = 0 MW..300 MW ahead"),
    "by price": Entry("a curve by price that is the same in all scenarios",
                      "decide offer = 0 MW..300 MW by price at [0, 30, 60] EUR/MWh"),
}  # fmt: skip

# By kind of block.
QUANTITIES_OF = {
    kind.name: {
        name: Entry(quantity.meaning, quantity.example, units.dimension_of(quantity.unit))
        for name, quantity in kind.named.items()
    }
    for kind in KINDS
}
QUANTITIES = QUANTITIES_OF["reservoir"]
# Of a block of units, a plant or the system.
RESERVES = {
    "reserve_up": Entry("how far the running units could raise their power",
                        "require reserve_up >= 30 MW", units.POWER),
    "reserve_down": Entry("how far the running units could lower their power",
                          "require reserve_down >= 30 MW", units.POWER),
}  # fmt: skip
QUANTITIES_OF |= {
    kind: QUANTITIES_OF[kind] | RESERVES for kind in ("reservoir", "unit", "generator")
}

OBJECTIVES = {
    "spill": Entry("the volume spilled", "minimize spill", units.VOLUME),
    "spilled_energy": Entry("the energy lost by spilling", "minimize spilled_energy", units.ENERGY),
    "firm_power": Entry("the power of the weakest step", "maximize firm_power", units.POWER),
    "energy": Entry("the energy made, less that used by pumps", "maximize energy", units.ENERGY),
    "revenue": Entry("energy at the `price`, less pumping", "maximize revenue", units.MONEY),
    "stored_value": Entry("the `water_value` of the final storage",
                          "maximize revenue + stored_value", units.MONEY),
    "transit_value": Entry("the `water_value` of what is on its way at the end",
                           "maximize revenue + stored_value + transit_value", units.MONEY),
    "start_cost": Entry("the cost of all starts of units and pumps",
                        "maximize revenue - start_cost", units.MONEY),
    "starts": Entry("the number of starts of units and pumps", "minimize starts"),
}  # fmt: skip

OF_GOALS = ("shortfall", "worst", "miss", "failure", "risk")  # the functions that take a goal

FUNCTIONS = {
    "table": Entry("a column of a CSV, TSV or xlsx file", 'table("inflow.csv", "Upper") m3/s'),
    "cell": Entry("one cell of a table", 'cell("plants.csv", "mw", where "plant" = "Upper") MW'),
    "cuts": Entry("planes whose least is the worth of the water", 'cuts("cuts.csv") EUR'),
    "monthly": Entry("12 values that repeat each year", 'monthly(table("means.csv", "flow")) m3/s'),
    "weekly": Entry("52 values that repeat each year", 'weekly(table("weeks.csv", "flow")) m3/s'),
    "hourly": Entry("24 or 168 values that repeat", 'hourly(table("day.csv", "load")) MW'),
    "seasonal": Entry("a guide curve through the year", "seasonal({ Jan 1: 450, Apr 1: 440 }) m"),
    "rise": Entry("how fast a quantity grows", "rise(outflow) <= 50 m3/s/h"),
    "fall": Entry("how fast a quantity shrinks", "fall(level) <= 0.5 m/d"),
    "total": Entry("the sum over time", "maximize total(Upper.power in Jun..Aug)"),
    "mean": Entry("the mean over time", "maximize mean(Upper.level)"),
    "min": Entry("the least over time, or the smaller of values", "maximize min(power)"),
    "max": Entry("the most over time, or the larger of values", "minimize max(Lower.outflow)"),
    "abs": Entry("the size of a value, whatever its sign", "abs(power - 50 MW) >= 20 MW"),
    "previous": Entry("a value in the step before", "outflow >= 80 % * previous(outflow)"),
    "rms": Entry("the root of the mean square over time", "minimize rms(miss(irrigation))"),
    "miss": Entry("a goal's miss in each step", "require miss(irrigation) <= 5 m3/s"),
    "failure": Entry("the share of a goal's time in which it is missed",
                     "require failure(irrigation) <= 5 %"),
    "shortfall": Entry("a goal's mean miss", "minimize shortfall(irrigation)"),
    "cvar": Entry("the mean over the worst share of scenarios", "maximize cvar(revenue, 10 %)"),
    "worst_case": Entry("the value in the worst scenario", "maximize worst_case(energy)"),
    "risk": Entry("the probability that a goal is missed", "require risk(irrigation) <= 10 %"),
    "columns": Entry("in `scenarios`: a table's series", 'member = columns("forecast.csv")'),
    "values": Entry("in `scenarios`: the distinct cells of a column",
                    'path = values("paths.csv", "path")'),
    "worst": Entry("a goal's largest miss", "minimize worst(irrigation)"),
}  # fmt: skip
