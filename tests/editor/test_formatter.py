import dataclasses
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from hydrodsl.cli import main
from hydrodsl.diagnostics import Diagnostic, InputError, Span
from hydrodsl.editor.formatter import format_text
from hydrodsl.language import parse
from hydrodsl.language.syntax.reader import read_syntax
from hydrodsl.model.scenarios.ensemble import Ensemble

ROOT = Path(__file__).resolve().parents[2]
MODELS = sorted(
    path
    for folder in ("models", "examples", "hydrodsl")
    for path in (ROOT / folder).rglob("*.cascade")
    if path.stem not in ("plan", "spring", "tomorrow")  # they read what the tutorial writes
)
ROUNDS = int(os.environ.get("HYDRODSL_FUZZ", "300")) // 60

UNTIDY = """


#Title  \t
let   wet=-1.25 ;let dry = - wet*( 1+2 ) ;
horizon{start=2024-03-01T06:00;steps=96*15 minutes,
1 day}



reservoir "Grand  Coulee"
{ # a; b {

\tinflow=[1,-2 ,
   # dry
 3e-2]m3/s#wet
 forebay=curve hm3->m{
 1:2,3 : 4,
     }
level<=1232m in Jun .. Aug,Nov
 rise (outflow)<=10 m3/s/h+
 1 m3/s / h ; ;
 plant{efficiency=90%;}

}
reservoir 小湾 { plant {} }
let 小湾 = max (1,
2)
goal g:"Grand  Coulee" . outflow≥1 m3/s in steps 1. .. 3
let q = table( “a.csv”,"b#" , where"p"="x",sheet="s" )\u00a0m3/s − 1 cfs"""
TIDY = """#Title
let wet = -1.25; let dry = -wet * (1 + 2)
horizon {
  start = 2024-03-01T06:00; steps = 96 * 15 minutes,
    1 day
}

reservoir "Grand  Coulee" {  # a; b {
  inflow = [1, -2,
            # dry
            3e-2] m3/s  #wet
  forebay = curve hm3 -> m {
    1: 2, 3: 4,
  }
  level <= 1232 m in Jun..Aug, Nov
  rise(outflow) <= 10 m3/s/h +
    1 m3/s / h
  plant { efficiency = 90 % }
}
reservoir 小湾 { plant {} }
let 小湾 = max(1,
               2)
goal g: "Grand  Coulee".outflow ≥ 1 m3/s in steps 1. ..3
let q = table("a.csv", "b#", where "p" = "x", sheet = "s") m3/s - 1 cfs
"""


def test_the_standard_layout():
    assert format_text(UNTIDY) == TIDY
    assert format_text(TIDY) == TIDY
    assert format_text(" \n;\n") == ""


def meaning(value):
    """Everything in a checked model but the text that it came from."""
    if isinstance(value, Span | Diagnostic):
        return getattr(value, "code", None)
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name != "text"]
        return [meaning(getattr(value, name)) for name in names]
    if isinstance(value, Ensemble):
        return meaning([value.scenarios, value.tree, value.branches])
    if isinstance(value, dict):
        return meaning(list(value.items()))
    if isinstance(value, tuple | list):
        return [meaning(item) for item in value]
    if isinstance(value, str):
        return re.sub(r"\s", "", value)
    return value.tobytes() if isinstance(value, np.ndarray) else value


def comments(text):
    return [comment.text.rstrip() for comment in read_syntax(text).comments]


def respaced(text, rng):
    """Other spaces and semicolons, on the same lines."""

    def change(found):
        if found["comment"]:
            return found[0] + rng.choice(["", "  "])
        if found["kept"]:
            return found[0]
        if found["end"]:
            return found[0] + rng.choice(["", " ", "\t", "       "])
        return rng.choice(["", "", " ", "\t"]).join(["", found[0], ""]).replace(" ", "  ")

    pattern = r'(?P<comment>#.*)|(?P<kept>"[^"]*")|(?P<end>\n)|[<>=]=|[ ,;={}\[\]]'
    return re.sub(pattern, change, text)


def rebroken(text, rng):
    """Line ends, semicolons and comments wherever the grammar allows them."""

    def change(found):
        if found[0][0] in '#"' or rng.random() < 0.6:
            return found[0]
        gap = rng.choice(["\n", "\n\n\n", f" # {rng.random()}; }}\n", f"\n#{rng.random()}\n"])
        if found["statement"]:
            return rng.choice([";\n", f";{gap};", gap])
        return gap + found[0] if found[0] in ("]", "}", " {") else found[0] + gap

    pattern = (
        r'#.*|"[^"]*"|(?P<statement>;|\n(?=reservoir|let |objective))| \{|[,\[\]}]| [*+] |[<>]='
    )
    return re.sub(pattern, change, text)


def check_formatting(path, rounds):
    text = path.read_text("utf-8")
    meant, tidy = meaning(parse(text, folder=path.parent)), format_text(text)
    for seed in range(rounds):
        rng = random.Random(seed)
        assert format_text(respaced(text, rng)) == tidy
        untidy = respaced(rebroken(text, rng), rng)
        formatted = format_text(untidy)
        assert format_text(formatted) == formatted
        assert comments(formatted) == comments(untidy)
        assert meaning(parse(formatted, folder=path.parent)) == meant


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_any_layout_keeps_meaning_and_comments(path):
    check_formatting(path, ROUNDS)


@pytest.mark.parametrize("name", ["hydroels", "lancang", "grande_1983"])
def test_reference_models(shared, name):
    check_formatting(shared / "models" / f"{name}.cascade", 1)


def test_any_text_that_parses_can_be_formatted():
    words = [*" \n;,.-()[]{}#:", "..", "1", "1.", "let", "in", "where", "curve", "\f", "m", '"']
    formatted = 0
    for seed in range(ROUNDS * 40):
        rng = random.Random(seed)
        at = rng.randrange(len(UNTIDY))
        text = UNTIDY[:at] + rng.choice(words) + UNTIDY[at + rng.randrange(3) :]
        try:
            tidy = format_text(text)
        except InputError:
            continue
        formatted += 1
        assert format_text(tidy) == tidy
    assert formatted > ROUNDS * 5


def fmt(*words, **options):
    return CliRunner().invoke(main, ["fmt", *map(str, words)], catch_exceptions=False, **options)


def test_check_changes_nothing(tmp_path):
    model = tmp_path / "deep" / "a.cascade"
    model.parent.mkdir()
    model.write_text("let a=1")
    checked = fmt("--check", tmp_path)
    assert (checked.exit_code, checked.stderr) == (1, f"would reformat {model}\n")
    assert model.read_text() == "let a=1"
    assert fmt(tmp_path).exit_code == 0
    assert model.read_text() == "let a = 1\n"
    assert fmt("--check", model).exit_code == 0


def test_a_syntax_error_spares_its_file_but_not_the_others(tmp_path):
    bad, good = tmp_path / "a.cascade", tmp_path / "b.cascade"
    bad.write_text("horizon {")
    good.write_text("let a=1")
    result = fmt(bad, good)
    assert result.exit_code == 1
    assert "a.cascade:1:" in result.stderr
    assert (bad.read_text(), good.read_text()) == ("horizon {", "let a = 1\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_line_ends_stay(encoding):
    result = fmt("-", input="let Tørdal=1\r\n#x".encode(encoding))
    assert result.stdout_bytes == "let Tørdal = 1\r\n#x\r\n".encode(encoding)


def test_keywords_of_two_words_get_one_space():
    text = (
        "decide a=0 MW .. 5 MW  by   price  at[1,2] EUR/MWh\nrequire total(a)<=4 MWh in   any"
        " 7 days"
    )
    assert format_text(text).splitlines() == [
        "decide a = 0 MW..5 MW by price at [1, 2] EUR/MWh",
        "require total(a) <= 4 MWh in any 7 days",
    ]
