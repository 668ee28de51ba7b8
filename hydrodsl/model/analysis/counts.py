"""What is made of whole numbers, such as how many units run or start."""

import numpy as np

from hydrodsl.model.components import QUANTITIES
from hydrodsl.model.expressions.expression import Expression
from hydrodsl.model.expressions.extremes import Extreme
from hydrodsl.model.expressions.linear import Linear, Previous, Var
from hydrodsl.model.expressions.periods import Highest, Total
from hydrodsl.model.expressions.rules import Rule
from hydrodsl.model.rebuilding import parts_of


def is_whole(part: Expression, count: int) -> bool:
    """Whether it is a whole number in every schedule."""
    if isinstance(part, Var):
        return QUANTITIES[part.quantity].integer or QUANTITIES[part.quantity].counted
    factors = [term.coefficient for term in part.terms] if isinstance(part, Linear) else []
    factors += [part.constant] if isinstance(part, Linear) else []
    factors += [part.weights] if type(part) is Total else []
    if not factors and not isinstance(part, Previous | Extreme | Highest):
        return getattr(part, "label", "") == "starts"
    inner = (operand for operand, _ in part.operands(np.ones(count)))
    return not np.any(np.mod(factors, 1)) and all(is_whole(each, count) for each in inner)


def limits_switching(rule: Rule) -> bool:
    """Such a limit holds in full for a part of a period, or it might not allow one start."""
    counts = (
        getattr(part, "label", "") in ("starts", "start_cost")
        or (
            type(part) is Total
            and all(is_whole(var, 1) for var in parts_of(part, Var))
            and bool(parts_of(part, Var))
        )
        for part in (term.of for term in rule.terms)
    )
    return rule.relation == "<=" and all(counts)
