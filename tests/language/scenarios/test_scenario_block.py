"""What the `scenarios` block reads, and the tree that follows from it."""

import numpy as np
import pytest

import hydrodsl


def read(block, lake="inflow = x * 1 m3/s", more="", steps="4 days", folder="."):
    text = f"""
        let x = 1
        horizon {{ start = 2030-01-01; steps = {steps} }}
        scenarios {{ {block} }}
        reservoir Tarn {{ initial = 8 hm3; {lake} }}
        {more}
        objective {{ maximize mean(Tarn.storage) }}"""
    return hydrodsl.parse(text, folder=folder)


def groups(model):
    """For each step, a letter for each scenario."""
    nodes = model._cascade.ensemble.tree.nodes.T.tolist()
    return [
        "".join("abcdefgh"[sorted(set(step), key=step.index).index(n)] for n in step)
        for step in nodes
    ]


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ("[0.7, 1]", "0.7|1"),
        ("3..5", "3|4|5"),
        ("[1, 2] %", "1 %|2 %"),
        ("[1 / 2, x0]", "1 / 2|x0"),
    ],
)
def test_the_first_line_names_the_scenarios(values, names):
    assert read(f"x = {values}", more="let x0 = 2").scenarios == tuple(names.split("|"))


def test_values_of_a_table_become_numbers_and_weights(tmp_path):
    (tmp_path / "w.csv").write_text("flow,weight\n5,1\n7,3\n")
    block = (
        'x = values("w.csv", "flow"); probability = cell("w.csv", "weight", where "flow" = x) / 4'
    )
    form = read(block, folder=tmp_path)._cascade
    assert [lake.inflow[0] for lake in form.reservoirs] == [5, 7]
    assert form.ensemble.probabilities.tolist() == [0.25, 0.75]
    assert str(tmp_path / "w.csv") in form.inputs


@pytest.mark.parametrize(
    ("lake", "more", "shared"),
    [
        ("inflow = [1, 1, x, 1] m3/s", "", 2),
        ("outflow >= x * 1 m3/s in steps 2..2", "", 1),
        ("final >= x * 1 hm3", "", 3),
        ("water_value = x * 1 EUR/m3", "require stored_value >= 0 EUR", 3),
        ("plant { output = 1 MW/(m3/s); capacity = [1, 1, x, 1] MW }", "", 2),
        ("", "reservoir Low { initial = 1 hm3 }; pump P { from = Low; to = Tarn; "
             "consumption = 1 MW/(m3/s); flow <= [1, 1, 1, x] m3/s }", 3),
        ("", "reservoir Low { initial = x * 1 hm3 }", 0),
        ("total(outflow) <= x * 1 hm3", "", 3),
    ],
)  # fmt: skip
def test_data_are_known_from_their_own_step(lake, more, shared):
    model = read("x = [2, 3]", lake, more)
    assert model._cascade.ensemble.tree.shared_steps == shared
    assert ("W801" in [found.code for found in model.warnings]) == (shared == 0)


@pytest.mark.parametrize("time", ["2 days", "2 steps", "37 hours", "2030-01-03", "60 h"])
def test_a_step_lies_where_its_midpoint_does(time):
    assert groups(read(f"x = [1, 2]; branch after {time}")) == ["aa", "aa", "ab", "ab"]


def test_groups_are_split_on_the_past_alone_and_never_joined():
    block = "z = [7, 0, 1, 8, 99]; x = [0, 1, 10, 11, 11]; y = [0, 9, 0, 1, 1]"
    block += "; branch after 1 day into 2; branch after 2 days into 3; branch after 3 days into 9"
    found = groups(read(block, "inflow = [x, y, 0, z] m3/s", "let y = 0; let z = 0"))
    assert found == ["aaaaa", "aabbb", "abccc", "abcdd"]


def test_each_series_counts_by_its_spread():
    block = "x = [0, 400, 600, 1000]; y = [0, 1, 0, 1]; branch after 1 day into 2"
    model = read(block, "inflow = x * 1 m3/s; withdrawal = y * 1 m3/s", "let y = 0")
    assert groups(model)[1] == "abab"


@pytest.mark.parametrize(
    ("block", "more", "code"),
    [
        ("x = 5", "", "E801"),
        ("x = [1, 1]", "", "E801"),
        ("x = 3..1", "", "E801"),
        ("x = 1.5..3", "", "E801"),
        ("x = [1, 2]; probability = [1]", "", "E801"),
        ("x = [1, 2]; probability = [150, -50] %", "", "E204"),
        ("probability = 1", "", "E104"),
        ("x = [1, 2]; branch after 3 m", "", "E802"),
        ("x = [1, 2]; branch after 2029-01-01", "", "E802"),
        ("x = [1, 2]; branch after 1 day; branch after 2 days", "", "E802"),
        ("x = [1, 2]", "require cvar(total(Tarn.outflow), 0 %) >= 1 hm3", "E204"),
        ("x = [1, 2]", "require worst_case(total(Tarn.outflow)) == 1 hm3", "E220"),
        ("x = [1, 2]", "require worst_case(worst_case(mean(Tarn.storage))) >= 1 hm3", "E220"),
        ("x = [1, 2]", "goal g: Tarn.storage >= 1 hm3; require risk(g) >= 5 %", "E220"),
        ("x = [1, 2]", 'let names = columns("f.csv")', "E105"),
    ],
)
def test_refusals(block, more, code):
    with pytest.raises(hydrodsl.InputError) as caught:
        read(block, more=more)
    assert code in [found.code for found in caught.value.diagnostics]


@pytest.mark.parametrize(("count", "steps"), [(10**12, "4 days"), (4000, "300 days")])
def test_too_many_are_refused_before_they_are_read(count, steps):
    with pytest.raises(hydrodsl.InputError, match="E005"):
        read(f"x = 1..{count}", steps=steps)


def test_a_fault_names_its_scenario():
    with pytest.raises(hydrodsl.InputError, match="in the scenario `0`"):
        read("x = [1, 0]", "inflow = 1 m3/s / x")


def test_the_new_words_can_still_name_lets():
    more = "let risk = 1; let cvar = 2; let values = 3; let probability = 4; let scenarios = 5"
    model = read(
        "x = [1]", "inflow = (risk + cvar + values + probability + scenarios) * 1 m3/s", more
    )
    assert np.all(model._cascade.reservoirs[0].inflow == 15)
