"""A language and compiler for hydropower scheduling.

model = hydrodsl.load("river.cascade", let={"wet": 0.7})
result = hydrodsl.solve(model)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydrodsl.api.backtest import backtest
    from hydrodsl.api.errors import InfeasibleError, NoSolutionError
    from hydrodsl.api.model import Model, load, parse
    from hydrodsl.api.policy import policy
    from hydrodsl.api.records import compare, fit
    from hydrodsl.api.result import Result
    from hydrodsl.api.runs import compile, import_solution, simulate, solve
    from hydrodsl.diagnostics import Diagnostic, HydroError, InputError

__all__ = [
    "Diagnostic",
    "HydroError",
    "InfeasibleError",
    "InputError",
    "Model",
    "NoSolutionError",
    "Result",
    "backtest",
    "compare",
    "compile",
    "fit",
    "import_solution",
    "load",
    "parse",
    "policy",
    "simulate",
    "solve",
]

# Searched in this order on first use, so that `import hydrodsl` does not wait for numpy.
_HOMES = (
    "diagnostics", "api.errors", "api.model", "api.result", "api.runs", "api.records",
    "api.policy", "api.backtest",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
