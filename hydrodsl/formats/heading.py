"""What a model file says besides the program."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    """How far one of several objectives may fall from its best to help later ones."""

    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True)
class Heading:
    name: str = "model"  # letters, digits and _
    remarks: tuple[str, ...] = ()
    tolerances: tuple[Tolerance, ...] = ()  # one for each cost, if there are several
