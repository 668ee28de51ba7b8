"""Seeded mutations of sound models: each gives a finite `Cascade` or diagnostics that render.

`HYDRODSL_FUZZ=100000` sets the number of rounds for a long run.
"""

import os
import random
import re

import numpy as np
import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.diagnostics.render import render
from hydrodsl.language import parse
from hydrodsl.lowering.core import lower

ROUNDS = int(os.environ.get("HYDRODSL_FUZZ", "1200"))
WORD = re.compile(r'"[^"\n]*"|\d{4}-\d\d-\d\d|[\d.]+|[\w/%]+|[<>=]=|\s+|.')
ODD_WORDS = """
    0 -1 1e308 1e-320 1e999 1e14 0.5 nan 0000-00-00 9999-12-31 2025-01-01T06:00 [] [1] {} ..
    initial final price power inflow curve table("x","y") max(1,2) rise(power) "" let in
    months dekads years EUR m MW within weight steps total(power) min(inflow) energy
"""
ODD = [*'{}[]()";,:.=+-*/#%\n\t\0\x1b“−…\ufeff\ud800小é²', *ODD_WORDS.split()]


def kind(word):
    return "number" if word[0].isdigit() else "name" if word[0].isalpha() else word[0]


def mutated(text, texts, chance):
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        by_line = chance.random() < 0.25
        parts, others = (
            t.splitlines(keepends=True) if by_line else WORD.findall(t)
            for t in (text or " ", chance.choice(texts))
        )
        at = chance.randrange(len(parts))
        alike = [word for word in others + ODD if kind(word) == kind(parts[at])] or others
        parts[at] = chance.choice(
            [
                "",
                parts[at] * 2,
                parts[at] + chance.choice(others),
                chance.choice(ODD),
                f"{parts[at]} {chance.choice('+-*/')} {chance.choice(others + ODD)}",
                *chance.choices(alike, k=4),
            ]
        )
        text = "".join(parts[: at + 1] if chance.random() < 0.02 else parts)
    return text


def check(text, folder):
    """Whether the text is a sound model."""
    try:
        cascade = parse(text, folder=folder)
    except InputError as error:
        assert any(fault.severity == "error" for fault in error.diagnostics)
        assert str(error).replace("\n", "").replace("\ufeff", "").isprintable()
        return False
    assert all(map(render, cascade.warnings))
    assert all(np.isfinite(rule.limit).all() for rule in (*cascade.rules, *cascade.goals))
    if len(cascade.horizon) < 100:
        lower(cascade)  # what passes the checks is fit for the next stage
    return True


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_mutated_models(root):
    folder, chance = root / "examples", random.Random(ROUNDS)
    texts = [re.sub(" *#.*", "", p.read_text("utf-8")) for p in sorted(folder.glob("*.cascade"))]
    sound = 0
    for _ in range(ROUNDS):
        text = mutated(chance.choice(texts), texts, chance)
        try:
            sound += check(text, folder)
        except Exception as error:
            error.add_note(f"the model: {text!r}")
            raise
    assert 0.05 * ROUNDS < sound < 0.6 * ROUNDS  # the mutations reach both outcomes
