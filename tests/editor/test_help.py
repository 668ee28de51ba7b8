"""Completion, hover and definitions. `‸` marks the cursor."""

import pytest

from hydrodsl.editor.completion import complete
from hydrodsl.editor.document import Document
from hydrodsl.editor.hover import hover

MODEL = """let Upper = 2 * 500 cfs
let start = 2024-01-01
horizon { start = start; steps = 2 months }
reservoir Upper {
  downstream = "Low Lake"
  inflow = table("q.csv", "Upper", decimal = ".") m3/s + Upper
  initial = 100 kaf
  final = initial
  forebay = curve hm3 -> m { 0: 100, 200: 120 }
  tailwater = 50 m
  spill <= 900 m3/s
  plant { efficiency = 90 %; capacity = 50 MW }
}
reservoir "Low Lake" {}
pump Lift { from = "Low Lake"; to = Upper; flow <= 8 m3/s; consumption = 1 MW/(m3/s) }
goal fish: Upper.outflow >= 9 m3/s in Feb
objective {
  minimize shortfall(fish)
  minimize spill
}
"""


@pytest.fixture
def at(tmp_path):
    (tmp_path / "q.csv").write_text("Title\nmonth,Upper\n2024-01,10\n2024-02,20\n")

    def document(text):
        return Document(text.replace("‸", ""), tmp_path / "m.cascade"), text.index("‸")

    return document


def pointing(marked):
    assert marked.replace("‸", "") in MODEL
    return MODEL.replace(marked.replace("‸", ""), marked, 1)


@pytest.mark.parametrize(
    ("typed", "replaced", "offered", "withheld"),
    [
        ("res‸", "res", "reservoir", "inflow"),
        ("reservoir B {\n  forebay = curve hm3 -> m { 1: 2 }\n  ‸", "", "inflow", "capacity"),
        ("reservoir B { plant { efficiency = 9 %; ca‸", "ca", "capacity", "inflow"),
        ("reservoir B {\n plant {}\n downstream = L‸\n}", "L", '"Low Lake"', "Lift"),
        ("reservoir B {\n inflow = [1,\n 2] m3/‸\n}", "m3/", "m3/s", "table"),
        ("reservoir B {\n storage <= 5 ‸\n}", "", "hm3", "MW"),
        ("reservoir B {\n level <= 5 m in Jun..‸\n}", "", "Aug", "steps"),
        ("require Upper.‸", "", "level", "flow"),
        ("require Lift.f‸", "f", "flow", "level"),
        ("require 2 * ‸", "", "Lift", "inflow"),
        ("objective { maximize ‸ }", "", "firm_power", "maximize"),
        ("objective { minimize worst(‸) }", "", "fish", "Upper"),
        ('let x = table("‸', "", "q.csv", "m.cascade"),
        ('let x = table("q.csv",\n "Up‸")', "Up", "Upper", "Title"),
        ('let x = table("q.csv", "Upper", ‸', "", "sheet", "Upper"),
    ],
)
def test_completion(at, typed, replaced, offered, withheld):
    document, offset = at(MODEL + typed)
    start, offers = complete(document, offset)
    texts = [offer.text for offer in offers]
    assert document.text[start:offset] == replaced
    assert offered in texts
    assert withheld not in texts


def test_nothing_is_offered_in_a_comment(at):
    assert complete(*at("# the ‸"))[1] == []


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("100 k‸af", "1 kaf = 1.233482 hm3"),  # 43,560,000 ft3
        ("1‸00 kaf", "= 123.3482 hm3"),
        ("+ Up‸per", "= 28.31685 m3/s"),
        ("to = Up‸per", "reservoir Upper\n  downstream"),
        ("in‸flow", "a series of 2 values: 38.31685 to 48.31685 m3/s"),
        ("fore‸bay", "2 points, from 0 to 200 hm3 onto 100 to 120 m"),
        ("= sta‸rt", "Monday 2024-01-01"),
        ("‸capacity", "a power"),
        ("spill‸ <=", "a flow"),
        ("minimize sp‸ill", "a volume"),
        ("Upper.out‸flow", "m3/s"),
        ("short‸fall", "mean miss"),
        ("(fi‸sh)", "goal fish: Upper.outflow"),
        ("deci‸mal", "the decimal mark"),
        ("pl‸ant", "power station"),
    ],
)
def test_hover(at, marked, words):
    document, offset = at(pointing(marked))
    assert document.checked[0] is not None
    assert words in hover(document, offset)[0]


@pytest.mark.parametrize(
    ("marked", "line"),
    [
        ("+ Up‸per", 1),
        ("to = Upper‸", 4),
        ("‸Upper.outflow", 4),
        ('= "Low‸ Lake"', 14),
        ("(fi‸sh)", 16),
        ("{ sta‸rt", None),
        ('"Up‸per"', None),
    ],
)
def test_definition(at, marked, line):
    document, offset = at(pointing(marked))
    found = document.declaration(document.path_to(offset))
    assert (found and found[1].at.span.line) == line


def test_every_stage_of_typing_gets_an_answer(at):
    answers = 0
    for end in range(0, len(MODEL), 3):
        for rest in ("", MODEL[end + 9 :]):
            document, offset = at(f"{MODEL[:end]}‸{rest}")
            assert complete(document, offset)[0] <= offset
            document.named_file(document.path_to(offset))
            answers += hover(document, offset) is not None
    assert answers


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        ('horizon { timezone = "Eur‸', "Europe/Oslo"),
        ("horizon { ‸", "timezone"),
        ("reservoir A { inflow = 5 m3/s in ‸", "last step"),
        ("reservoir A { inflow = 5 m3/s in first ‸", "step"),
        ("reservoir A { plant { unit G { available = 0 ‸", "in"),
        ("reservoir A { plant { capacity = 40 MW ‸", "in"),
    ],
)
def test_zones_and_the_seasons_of_settings_are_offered(at, text, offer):
    assert offer in [each.text for each in complete(*at(text))[1]]


def test_the_last_step_is_explained(at):
    assert "one step" in hover(*at(MODEL.replace("in Feb", "in la‸st step")))[0]


MARKET = """decide buy = 0 MW..5 MW each day ahead
decide offer = 0 MW..9 MW by price at [1, 2] EUR/MWh
unit Gas { power_range = 1 MW..9 MW; running_for = 2 h; initially = 1 }
require buy + Gas.power >= offer
"""


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("dec‸", "decide", "inflow"),
        ("decide x = 0 MW..‸", "Upper", "power"),
        ("decide x = 0 MW..5 ‸", "MW", "throughout"),
        ("decide x = 0..1 ‸", "whole", "if"),
        ("decide x = 0 MW..5 MW ‸", "by price", "in"),
        ("decide x = 0 MW..5 MW ahead ‸", "once", "ahead"),
        ("decide x = 0 MW..5 MW each ‸", "day", "once"),
        ("decide x = 0 MW..5 MW by price ‸", "at", "once"),
        ("decide x = 0 MW..5 MW by price at [1, 2] ‸", "EUR/MWh", "MW"),
        ("require power + ‸", "buy", "inflow"),
        ("require power + ‸", "Gas", "inflow"),
        ("require Gas.‸", "running", "flow"),
        ("unit Oil { ‸", "running_for", "efficiency"),
        ("reservoir B { plant { unit G { ‸", "efficiency", "inflow"),
        ("require total(power) <= 5 MWh in ‸", "any", "days"),
        ("require total(power) <= 5 MWh in any 7 ‸", "days", "MW"),
        ("water_value = ‸", "cuts", "power"),
        ('water_value = cuts("‸', "q.csv", "m.cascade"),
    ],
)
def test_decisions_and_units_without_water_are_completed(at, typed, offered, withheld):
    texts = [offer.text for offer in complete(*at(MODEL + MARKET + typed))[1]]
    assert offered in texts and withheld not in texts


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("require b‸uy", "decide buy = 0 MW..5 MW"),
        ("ah‸ead", "the same in all scenarios"),
        ("ea‸ch day", "for each period"),
        ("by pr‸ice", "a curve by price"),
        ("2] EU‸R/MWh", "a price of energy"),
        ("un‸it Gas", "use no water"),
        ("runn‸ing_for", "had run"),
        ("Gas.po‸wer", "units together"),
    ],
)
def test_decisions_and_units_without_water_are_explained(at, marked, words):
    text = MODEL + MARKET.replace(marked.replace("‸", ""), marked, 1)
    assert words in hover(*at(text))[0]
