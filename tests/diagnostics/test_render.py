import json

import pytest

from hydrodsl.diagnostics import Diagnostic, InputError, Label, Span
from hydrodsl.diagnostics.catalogue import explain
from hydrodsl.diagnostics.render import as_json, render
from hydrodsl.diagnostics.suggest import suggest


def test_every_part():
    fault = Diagnostic(
        "E103",
        "twice",
        Span("m", 10, 3, 2, "a bb c"),
        "here",
        "mend it",
        ("a note",),
        (Label(Span("m", 2, 1, 1, "x"), "first"), Label(Span("t.csv", 4, 3, 1, "1,?"), "cell")),
    )
    assert str(InputError(fault)).splitlines() == [
        "error[E103]: twice",
        "  --> m:10:3",
        "   |",
        " 2 | x",
        "   | - first",
        "...",
        "10 | a bb c",
        "   |   ^^ here",
        "  ::: t.csv:4:3",
        "   |",
        " 4 | 1,?",
        "   |   - cell",
        "   = note: a note",
        "   = help: mend it",
    ]
    data = json.loads(json.dumps(as_json(fault)))
    assert (data["file"], data["line"], data["column"], data["length"]) == ("m", 10, 3, 2)
    assert "\x1b[" in render(fault, colour=True)


def test_without_a_line():
    assert render(Diagnostic("W101", "idle")) == "warning[W101]: idle"
    assert render(Diagnostic("E301", "gone", Span("m"))) == "error[E301]: gone\n --> m"


@pytest.mark.parametrize(
    ("before", "word", "indent", "carets"),
    [("\t", "ab", 4, 2), ("小湾 ", "漫湾", 5, 4), ("e\u0301 ", "a", 2, 1), ("\x1b", "a", 4, 1)],
)
def test_carets_count_cells(before, word, indent, carets):
    span = Span("m", 1, len(before) + 1, len(word), f"{before}{word} x")
    assert render(Diagnostic("E001", "", span)).endswith("  | " + " " * indent + "^" * carets)


def test_control_characters_never_reach_the_terminal():
    evil = "a\x1b[2J\x07\r\x9b\u202e\ud800"
    span = Span(evil, 1, 1, 3, evil)
    text = render(Diagnostic("E001", evil, span, evil, evil, (evil,), (Label(span, evil),)))
    assert text.replace("\n", "").isprintable()


def test_a_long_line_is_shown_around_the_fault():
    span = Span("m", 1, 30_001, 3, "1, " * 10_000 + "bad" + ", 1" * 10_000)
    *_, source, carets = render(Diagnostic("E001", "", span)).splitlines()
    assert len(source) < 140
    assert source.index("bad") == carets.index("^^^")


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("infolw", "inflow"),
        ("TORDAL", "Tørdal"),
        ("furnas", "Furnás"),
        ("turbine limit", "turbine_limit"),
        ("turbine", "turbine_limit"),
        ("capacity", None),
        ("B", None),
    ],
)
def test_suggestions(word, meant):
    assert suggest(word, ["A", "inflow", "outflow", "Tørdal", "Furnás", "turbine_limit"]) == meant


@pytest.mark.parametrize("code", ["E999", "../codes/E001", ""])
def test_only_codes_are_explained(code):
    assert explain(code) is None
