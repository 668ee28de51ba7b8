"""The parts of a river, a module for each kind. This list is all that the rest knows of them."""

from hydrodsl.model.components import canal, decision, generator, pump, reservoir, unit
from hydrodsl.model.components.component import Kind

KINDS = (reservoir.KIND, pump.KIND, canal.KIND, unit.KIND, generator.KIND, decision.KIND)
QUANTITIES = {quantity.key: quantity for kind in KINDS for quantity in kind.quantities}
RUNNING = tuple(key for key in QUANTITIES if key.endswith("_running"))
_KIND_OF = {quantity.key: kind for kind in KINDS for quantity in kind.quantities}


def kind_of(key: str) -> Kind:
    return _KIND_OF[key]
