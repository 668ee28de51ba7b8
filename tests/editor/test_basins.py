"""Help in a model that includes another and reads its plants from a table. `‸` is the cursor."""

from pathlib import Path

import pytest

from hydrodsl.editor.completion import complete
from hydrodsl.editor.document import Document
from hydrodsl.editor.formatter import format_text
from hydrodsl.editor.hover import hover

RIVER = """let flows = "q.csv"
let wet = 2
horizon { start = 2024-01-01; steps = 2 months }
reservoir Lake { inflow = 1 m3/s; withdrawal = 0 m3/s }
"""
MODEL = """include "base/river.cascade"
reservoirs from table("plants.csv", "plant", where "use" = "yes") {
  inflow = wet * table(flows, name) m3/s
  outflow >= cell("least") m3/s in Jan
}
reservoir Lake { inflow = wet * seasonal({ Jan 1: 4, Jul 1: 4 }) m3/s }
objective { maximize total(Side.outflow) }
"""


@pytest.fixture
def at(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "river.cascade").write_text(RIVER)
    (tmp_path / "base" / "q.csv").write_text("Side,Top Lake\n1,2\n3,4\n")
    (tmp_path / "plants.csv").write_text("plant,least,use\nTop Lake,1,yes\nSide,,yes\n")

    def document(text):
        return Document(text.replace("‸", ""), tmp_path / "m.cascade"), text.index("‸")

    return document


def pointing(marked):
    assert marked.replace("‸", "") in MODEL
    return MODEL.replace(marked.replace("‸", ""), marked, 1)


ROWS = 'reservoirs from table("plants.csv", "plant") {\n  '


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("inc‸", "include", "inflow"),
        ('include "base/‸', "base/river.cascade", "base/q.csv"),
        ("reservoirs ‸", "from", "Lake"),
        ("reservoir ‸", '"Top Lake"', "wet"),
        ("require 2 * ‸", "wet", "name"),
        ('let x = table(flows, "‸', "Top Lake", "least"),
        (ROWS + "‸\n}", "inflow", "let"),
        (ROWS + 'initial = cell("‸\n}', "least", "plants.csv"),
        (ROWS + "inflow = table(flows, ‸\n}", "name", "inflow"),
        ("require Lake.outflow >= 1 m3/s ‸", "throughout", "Lake"),
        ("require Lake.outflow >= 1 m3/s if ‸", "Lake", "throughout"),
        ("require Lake.outflow >= 1 m3/s in Jun and ‸", "Sat", "Lake"),
        ("require Lake.outflow >= 1 m3/s in Jun 3 ‸", "and", "m3/s"),
        ("require total(Lake.outflow in Jun) >= 1 hm3 each ‸", "week", "Jun"),
        ("require total(Lake.outflow) >= 1 hm3 each week from ‸", "Sat", "Jun"),
        ("let x = seasonal({ Jan 1: 4,\n ‸", "Apr", "Sat"),
    ],
)
def test_completion(at, typed, offered, withheld):
    texts = [offer.text for offer in complete(*at(MODEL + typed))[1]]
    assert offered in texts
    assert withheld not in texts


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("w‸et", "= 2"),
        ("reservoir La‸ke", "withdrawal = 0 m3/s\n  inflow = wet"),
        ("Si‸de.", 'inflow = wet * table(flows, "Side") m3/s'),
        ("na‸me", "each row"),
        ("reserv‸oirs", "a lake"),
        ("seas‸onal", "guide curve"),
        ("{ in‸flow", "8 m3/s"),
    ],
)
def test_hover(at, marked, words):
    document, offset = at(pointing(marked))
    assert document.checked[0] is not None
    assert words in hover(document, offset)[0]


@pytest.mark.parametrize(
    ("marked", "file", "line"),
    [("w‸et", "river.cascade", 2), ("La‸ke {", "river.cascade", 4), ("Si‸de.", "plants.csv", 3)],
)
def test_definition(at, marked, file, line):
    document, offset = at(pointing(marked))
    span = document.definition(document.path_to(offset))
    assert (Path(span.file).name, span.line) == (file, line)


@pytest.mark.parametrize(
    ("marked", "file"),
    [("ri‸ver", "base/river.cascade"), ("le‸ast", "plants.csv"), ("tab‸le(flows", "base/q.csv")],
)
def test_the_file_that_a_statement_names(at, tmp_path, marked, file):
    document, offset = at(pointing(marked))
    assert document.named_file(document.path_to(offset)) == tmp_path / file


def test_a_fault_of_an_included_file_stands_at_its_include(at, tmp_path):
    (tmp_path / "base" / "river.cascade").write_text(RIVER + 'include "more.cascade"')
    (tmp_path / "base" / "more.cascade").write_text("\nrequire Lak.outflow >= 1 m3/s")
    (fault,) = at("\n\n‸" + MODEL)[0].faults
    assert fault.message == "in more.cascade, line 2: there is no reservoir `Lak`"
    assert (Path(fault.span.file).name, fault.span.line) == ("m.cascade", 3)
    assert (Path(fault.related[0].span.file).name, fault.related[0].span.line) == (
        "more.cascade",
        2,
    )


def test_every_stage_of_typing_gets_an_answer(at):
    answers = 0
    for end in range(0, len(MODEL), 4):
        for rest in ("", MODEL[end + 5 :]):
            document, offset = at(f"{MODEL[:end]}‸{rest}")
            assert complete(document, offset)[0] <= offset
            document.named_file(document.path_to(offset))
            answers += hover(document, offset) is not None
    assert answers


def test_the_longer_forms_are_formatted():
    untidy = """include"a.cascade"
reservoirs  from table ("p.csv","plant"){
1m<=A . G . level<=seasonal ( {Jan 1:4,Apr 1 :-2} )m if
inflow>3m3/s in Sat .. Sun and 10:00 .. 16:00 each year  from Oct
avoid=1 MW .. 2MW,low..3 MW
efficiency=curve m,m3/s->%{1:{2:3},
4:{5:6}}
branch  after 2days into 3
}"""
    tidy = """include "a.cascade"
reservoirs from table("p.csv", "plant") {
  1 m <= A.G.level <= seasonal({ Jan 1: 4, Apr 1: -2 }) m if
    inflow > 3 m3/s in Sat..Sun and 10:00..16:00 each year from Oct
  avoid = 1 MW..2 MW, low..3 MW
  efficiency = curve m, m3/s -> % { 1: { 2: 3 },
                                    4: { 5: 6 } }
  branch after 2 days into 3
}
"""
    assert format_text(untidy) == tidy == format_text(tidy)
