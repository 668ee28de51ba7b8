import codecs
import os

import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.language import load, parse
from hydrodsl.language.syntax import grammar, tree
from hydrodsl.language.syntax.error_messages import MISTAKES
from hydrodsl.language.syntax.reader import read_syntax


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda mistake: mistake.example)
def test_each_known_mistake_gets_its_own_message(mistake):
    (fault,) = read_syntax(f"reservoir A {{\n  {mistake.example}\n}}").diagnostics
    assert (fault.code, fault.message, fault.span.line) == (mistake.code, mistake.message, 2)


@pytest.mark.parametrize(
    ("statement", "marked"),
    [
        ("outflow >= 1.200,5 m3/s", "1.200,5"),
        ("outflow >= 1'200 m3/s", "1'200"),
        ("outflow >= 1\u202f200 m3/s", "1\u202f200"),
        ("forebay = curve hm3 -> m { 1: 2,5, 3: 4 }", "2,5"),
        ("maximize energy withn 1 %", "withn"),
        ("forebay = curv hm3 -> m { 1: 2 }", "curv"),
        ('inflow = table("a", "b", were "c" = "d") m3/s', "were"),
        ("downstream = ‘B’", "‘"),
        ("\x1b[32m", "\x1b"),
        ("in\u200bflow = 1 m3/s", "\u200b"),
    ],
)
def test_the_carets_mark_the_mistake(statement, marked):
    (fault,) = read_syntax(statement).diagnostics
    assert statement[fault.span.column - 1 :][: fault.span.length] == marked


def test_any_one_lost_bracket_gives_one_error(root):
    text = (root / "hydrodsl" / "language" / "starter.cascade").read_text("utf-8")
    comments = read_syntax(text).comments
    for at, sign in enumerate(text):
        if sign in "{}[]" and not any(c.start <= at < c.end for c in comments):
            with pytest.raises(InputError) as caught:
                parse(text[:at] + text[at + 1 :])
            assert [fault.code[:3] for fault in caught.value.diagnostics] == ["E00"], caught.value


@pytest.mark.parametrize("text", ["day,q\n" + "2024-01-01,1.5\n" * 500, "PK\x03\x04" + "\1" * 500])
def test_another_kind_of_file_gets_one_error(text):
    (fault,) = read_syntax(text).diagnostics
    assert fault.message in ("this is a table, not a model", "this is not a text file")


def test_the_tree_keeps_places_and_comments():
    syntax = read_syntax('# one\r\nreservoir "A #" {\r\n  inflow = 2 * [1, 2] m3/s # two\r\n}')
    assert [comment.text for comment in syntax.comments] == ["# one", "# two"]
    (measured,) = (node for node in tree.walk(*syntax.items) if isinstance(node, tree.Measured))
    span = measured.at.span
    assert (measured.at.text, span.line, span.column) == ("[1, 2] m3/s", 3, 16)
    assert measured.value.place(1).span.column == 20


def test_text_from_a_word_processor(build):
    cascade = build(
        "outflow\u00a0≥\u202f2\u00a0×\u00a03 m³/s\u200b",
        "reservoir “Grand Coulee” {}\nreservoir A\u030asen ｛ inflow ＝ ［1，2，3］ m3/s ｝",
        inflow="[−1, –2, 3] m3/s",
        downstream="„Grand Coulee“",
        spill_to="\u00c5sen",
        tailwater="curve m3/s → m { 0: 860, 1: 861 }",
    )
    lake = cascade.reservoirs[0]
    assert (list(lake.inflow), lake.downstream, lake.spill_to) == ([-1, -2, 3], 2, 3)
    assert (cascade.rules[-1].limit[0], cascade.reservoirs[2].name) == (6, "Grand Coulee")


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n"),
        (b"", "cp1252", "\r\n"),
        (b"", "utf-8", "\r"),
    ],
)
def test_files_from_notepad(text, tmp_path, mark, encoding, line_end):
    model = text(top="reservoir Tørdal { inflow = 2 m³/s }").replace("\n", line_end)
    (tmp_path / "model.cascade").write_bytes(mark + model.encode(encoding))
    lake = load(tmp_path / "model.cascade").reservoirs[2]
    assert (lake.name, lake.inflow[0], lake.span.line) == ("Tørdal", 2, 11)


def fresh_parser_works():
    return grammar.parser.__wrapped__().parse("let a = 1", start="start").children[0].data == "let"


def test_the_parser_is_cached_and_a_spoilt_cache_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert fresh_parser_works()
    (kept,) = (tmp_path / "hydrodsl").iterdir()
    first = kept.stat().st_ino
    assert fresh_parser_works()
    assert kept.stat().st_ino == first
    spoilt = kept.read_bytes()[:-100]
    kept.write_bytes(spoilt)
    assert fresh_parser_works()
    assert kept.read_bytes() != spoilt


def test_no_cache_is_used_where_it_cannot_be_private(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert fresh_parser_works()
    if os.name == "posix":
        (tmp_path / "hydrodsl").mkdir()
        (tmp_path / "hydrodsl").chmod(0o777)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        assert fresh_parser_works()
        assert not list((tmp_path / "hydrodsl").iterdir())


def statement(text):
    syntax = read_syntax(text)
    assert not syntax.diagnostics
    return syntax.items[0]


def test_the_parts_of_a_rule():
    rule = statement("1 m <= A.G.head <= 2 m if\n x > 3 throughout Jun and Sat each year from Oct")
    assert (rule.right.owner.text, rule.right.part.text, rule.right.name.text) == ("A", "G", "head")
    assert [node.at.text for node in (rule.third, rule.condition)] == ["2 m", "x > 3"]
    assert (rule.season.throughout, [p.narrows for p in rule.season.periods]) == (True, [0, 1])
    assert (rule.each.length.text, rule.each.beginning.at.text) == ("year", "Oct")


def test_charts_ranges_and_days():
    chart = statement("e = curve m, m3/s -> % { 1: { 2: 3 },\n 4: { 5: 2 * 3 } }").values[0]
    assert [type(node) for node in chart.points.values[1::2]] == [tree.Figures, tree.Items]
    spans = statement("avoid = low..2 MW, 1981..2010").values
    assert [(s.low.at.text, s.high.at.text) for s in spans] == [("low", "2 MW"), ("1981", "2010")]
    (days,) = statement("x = seasonal({ Jan 1:45, Apr 2: 4 })").values[0].arguments
    assert [node.at.text for node in (*days.days, *days.values)] == ["Jan 1", "Apr 2", "45", "4"]


LATER_WORDS = "if each and from throughout into include branch after reservoirs name cell"


@pytest.mark.parametrize("word", LATER_WORDS.split())
def test_a_keyword_may_be_any_name(build, word):
    top = f"""let {word} = 2
    reservoir {word} {{ inflow = ({word}) m3/s
    {word} * outflow <= {word} * 4 m3/s in steps {word} }}
    goal {word}: {word}.outflow >= {word} * {word}.inflow"""
    cascade = build(
        f"{word}.outflow >= 1 m3/s", top, f"minimize shortfall({word})", downstream=word
    )
    assert (cascade.reservoirs[0].downstream, cascade.rules[-1].limit[0]) == (2, 4)


def test_one_slip_among_the_longer_forms_is_one_error():
    text = """include "a.cascade"
    reservoirs from table("p.csv", "plant", where "a" = "b")
    {
      level <= seasonal({
        Jan 1: 450,
        Apr 1: 440 }) m if
        inflow > 3 m3/s in Jun and
        Sat
      plant { efficiency = curve m, m3/s -> % {
        170: { 28: 86 },
        200: { 30: 87 } } }
      initial: 5 hm3
    }"""
    assert [fault.span.line for fault in read_syntax(text).diagnostics] == [12]
