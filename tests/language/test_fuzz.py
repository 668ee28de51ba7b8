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
    if each and from throughout name cell("q") Sat 06:00 24:00 Feb year include into monthly([1])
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


def sound_share(texts, folder, rounds):
    chance, sound = random.Random(rounds), 0
    for _ in range(rounds):
        text = mutated(chance.choice(texts), texts, chance)
        try:
            sound += check(text, folder)
        except Exception as error:
            error.add_note(f"the model: {text!r}")
            raise
    return sound / rounds


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_mutated_models(root):
    folder = root / "examples"
    texts = [re.sub(" *#.*", "", p.read_text("utf-8")) for p in sorted(folder.glob("*.cascade"))]
    assert 0.05 < sound_share(texts, folder, ROUNDS) < 0.6  # the mutations reach both outcomes


RIVER = """let wet = 1
let means = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] m3/s
horizon { start = 2024-02-27; steps = 12 * 6 hours; year = 2020 }
price = hourly(table("hours.csv", "price")) EUR/MWh
reservoir Lake {
  inflow = wet * monthly(means)
  initial = 5 hm3
  final = initial
  forebay = curve hm3 -> m { 0: 90, 9: 99 }
  tailwater = 20 m
  plant { efficiency = 90 %; capacity = 5 MW }
  level <= seasonal({ Jan 1: 98, Feb 29: 97, Jul 1: 99 }) m
}
objective { maximize revenue }
"""
ADDITIONS = (
    """let wet = cell("plants.csv", "q", where "plant" = "A")
    reservoir Lake { plant { capacity = 4 MW } }
    require Lake.outflow >= 1 m3/s in Feb and Tue, Wed and 10:00..16:00
    """,
    """reservoirs from table("plants.csv", "plant", where "use" = "yes") {
      downstream = cell("below")
      inflow = cell("q") m3/s + cell("plants.csv", "q", where "plant" = name) hm3/month
      goal fish: name.outflow >= cell("least") m3/s in Feb 28..Mar 1
    }
    reservoir B { outflow <= 50 m3/s }
    """,
    """reservoir Lake {
      91 m <= level <= 99 m throughout Mar
      outflow >= 1 m3/s if previous(level) >= 94 m in Thu
      total(outflow in Feb) <= 9 hm3 each day from 06:00
    }
    goal quota: mean(Lake.power) >= 1 MW each year from Oct 15
    """,
    """reservoir Lake { plant { penstock P { head_loss = 0.001 s2/m5; unit G {
      efficiency = curve m, m3/s -> % { 60: { 1: 80, 5: 90 }, 80: { 1: 82, 6: 92 } }
      avoid = 1 MW..2 MW, 3 MW..3.5 MW
    } } } }
    require Lake.G.running <= 1
    """,
    """scenarios { wet = [0.5, 1, 2]; branch after 1 day into 2 }
    canal Race { from = Lake; flow <= 1 m3/s }
    """,
)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_mutated_models_of_several_files(tmp_path):
    files = {
        "river.cascade": RIVER,
        "hours.csv": "price\n" + "\n".join(map(str, range(24))),
        "plants.csv": "plant,below,q,least,use\nA,B,2,1,yes\nB,Lake,3,,yes\nC,,x,,no\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    texts = [RIVER, *(f'include "river.cascade"\n{text}' for text in ADDITIONS)]
    assert all(check(text, tmp_path) for text in texts[:3])
    assert 0.02 < sound_share(texts, tmp_path, ROUNDS // 2) < 0.6
