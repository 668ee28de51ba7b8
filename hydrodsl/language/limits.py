"""How large a model may be. Each limit lies well above real use, and is checked before the work."""

MOST_CHARACTERS = 10_000_000
MOST_LINES = 200_000  # a `;` counts as one
MOST_SIGNS = 200_000  # operators and brackets
MOST_WORDS = 500_000  # a list or curve of plain figures counts as one
MOST_NESTING = 40  # brackets, blocks and signs within each other
MOST_DEPTH = 100  # the same, followed through the values that a value names
MOST_EXPONENT = 12  # of a unit
MOST_STEPS = 500_000
MOST_RESERVOIR_STEPS = 5_000_000
MOST_SCENARIOS = 5_000
MOST_SCENARIO_STEPS = 1_000_000  # scenarios × reservoirs and structures × steps
MOST_FIGURES = 200_000_000  # steps × the statements and terms that hold a figure for each
MOST_ERRORS = 200
LARGEST_FIGURE = 1e15  # in fixed units; solvers refuse more, or take it for infinity
MOST_ZONES = 10  # rough zones of one unit; each takes an integer in every step
MOST_WINDOW_STEPS = 20_000_000  # steps × the steps of a rolling window
MOST_INCLUDES = 100  # files; their characters count together
MOST_ROWS = 5_000  # of a table whose rows are reservoirs
