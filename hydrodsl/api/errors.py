"""Runs that end without a usable schedule."""

from typing import TYPE_CHECKING

from hydrodsl.diagnostics import HydroError

if TYPE_CHECKING:
    from hydrodsl.api.result import Result


class _RunError(HydroError):
    result: "Result"

    def __str__(self) -> str:
        return super().__str__() or repr(self.result)


class InfeasibleError(_RunError):
    """The rules cannot all hold. `diagnostics` names those in conflict."""

    exit_status = 3


class NoSolutionError(_RunError):
    """No schedule that keeps the rules was found, though one may exist."""

    exit_status = 4
