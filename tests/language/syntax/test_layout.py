"""The layout knows kinds of block from the vocabulary alone, so these tests invent some."""

import pytest

from hydrodsl.language import vocabulary
from hydrodsl.language.faults import Findings
from hydrodsl.language.layout import Layout
from hydrodsl.language.syntax.reader import read_syntax
from hydrodsl.language.vocabulary import Entry


@pytest.fixture
def lay_out(monkeypatch):
    named = Entry("", "", named=True)
    top = {"mill": Entry("", "", named=True, rules=True), "trials": Entry("", "", open_keys=True)}
    blocks = {
        "": vocabulary.BLOCKS[""] | top,
        "mill": {"house": Entry("", "")},
        "house": {"wheel": named, "race": named},
        "race": {"wheel": named},
    }
    keys = {kind: {} for kind in ("mill", "house", "race", "trials")}
    keys["wheel"] = {"size": Entry("", ""), "shun": Entry("", "", several=True, ranges=True)}
    for table, entries in ((vocabulary.BLOCKS, blocks), (vocabulary.KEYS, keys)):
        for kind, entry in entries.items():
            monkeypatch.setitem(table, kind, entry)

    def lay_out(text):
        syntax = read_syntax(text)
        findings = Findings(syntax.diagnostics)
        return Layout(syntax, findings), [found.code for found in findings.in_order("<model>")]

    return lay_out


def test_components_are_counted_by_kind_and_know_their_place(lay_out):
    layout, codes = lay_out("""
    mill A { house { race R { wheel G { shun = 1..2, 4..5 } }; wheel H {} }; flow <= 1 }
    reservoir L {}
    mill B { house { wheel G {} } }""")
    wheels = layout.components["wheel"]
    assert codes == []
    assert [(w.index, w.owner.name, w.parent.kind, w.name) for w in wheels] == [
        (0, "A", "race", "G"),
        (1, "A", "house", "H"),
        (2, "B", "house", "G"),
    ]
    house = layout.owner("B").blocks["house"]
    assert (house.index, house.part("wheel", "G"), house.part("wheel", "H")) == (1, wheels[2], None)
    assert (house.lacks("wheel"), house.lacks("race")) == (False, True)
    assert (house.title, wheels[2].title) == ("the house of `B`", "the wheel `G` of `B`")


def test_open_keys_name_lets(lay_out):
    layout, codes = lay_out("trials { y = 1981..2010; z = 1; branch after 2 days }\nlet y = 1")
    trials = layout.top.blocks["trials"]
    assert (list(trials.settings), len(trials.branches), codes) == (["y"], 1, ["E102"])


@pytest.mark.parametrize(
    ("inside", "code"),
    [
        ("house { wheel G {}; race R { wheel G {} } }", "E103"),
        ("house {}; house {}", "E103"),
        ("house { wheel {} }", "E104"),
        ("wheel G {}", "E105"),
        ("house { flow <= 1 }", "E105"),
        ("branch after 1 day", "E105"),
        ("house { wheel G { size = 1..2 } }", "E001"),
        ("house { wheel G { size = 1, 2 } }", "E001"),
    ],
)
def test_what_is_astray_or_doubled(lay_out, inside, code):
    assert lay_out(f"mill A {{ {inside} }}")[1] == [code]
