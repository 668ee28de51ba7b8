"""Goals, each read when it is first needed, since rules and other goals may measure it."""

from dataclasses import dataclass, field

from hydrodsl.language.blocks.reservoirs import Lake
from hydrodsl.language.blocks.rules import Stated, read_goal
from hydrodsl.language.evaluate.evaluator import Evaluator
from hydrodsl.language.faults import Reported
from hydrodsl.language.syntax.source import Place
from hydrodsl.language.units import Dimension
from hydrodsl.model.expressions.rules import Rule


@dataclass
class Goals:
    evaluator: Evaluator
    lakes: list[Lake]
    _read: dict[str, Stated | None] = field(default_factory=dict)  # None: it is at fault
    _begun: set[str] = field(default_factory=set)

    def one(self, name: str, asked_at: Place) -> tuple[Rule, Dimension]:
        context = self.evaluator.context
        if name not in self._read:
            if name in self._begun:
                message = f"the goal `{name}` is measured within itself"
                raise asked_at.error("E107", message, "state what it is to reach without its miss")
            self._begun.add(name)
            (node, section), found = context.layout.goals[name], None
            lake = self.lakes[section.index] if section.kind == "reservoir" else None
            with context.findings:
                if section.entry.rules:
                    found = read_goal(self.evaluator, node, section, lake)
            self._read[name] = found
        if (stated := self._read[name]) is None:
            raise Reported
        return stated.rule, stated.dimension

    def sound(self) -> tuple[Rule, ...]:
        goals = []
        for name, (node, _) in self.evaluator.context.layout.goals.items():
            with self.evaluator.context.findings:
                goals.append(self.one(name, node.at)[0])
        return tuple(goals)
