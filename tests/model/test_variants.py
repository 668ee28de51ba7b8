"""The variants on which claims of infeasibility rest ask no more than the model does."""

import numpy as np
import pytest

from hydrodsl.model.variants import eased, first_steps, inwards, trial
from tests.methods.tiny import model, plant


def cascade(upper="", more=""):
    body = f"""
    reservoir A {{ downstream = B; inflow = [1, 2, 3] m3/s; initial = 1 hm3; {plant()}
      {upper}
    }}
    reservoir B {{ {plant()} }}
    {more}"""
    return model("3 days", body, "maximize energy")._cascade


@pytest.mark.parametrize(
    ("relation", "limits"),
    [("<=", {"<=": 50.00004}), (">=", {">=": 49.99996}), ("==", {"<=": 50.00004, ">=": 49.99996})],
)
def test_a_rule_is_eased_by_less_than_counts_as_breaking_it(relation, limits):
    rules = eased(cascade(f"outflow {relation} 50 m3/s").rules)
    assert {rule.relation: rule.limit[0] for rule in rules} == pytest.approx(limits, abs=1e-9)
    for rule in rules:
        assert rule.limit[0] + inwards(rule) * 0.00004 == pytest.approx(50, abs=1e-9)


@pytest.mark.parametrize(
    ("upper", "more", "kept"),
    [
        ("outflow >= 1 m3/s", "", [False, False]),
        ("spill <= 1 m3/s", "", [True, False]),
        ("", "require energy >= 1 GWh", [True, True]),
        ("", "goal g: B.power >= 1 MW", [False, True]),
        ("spill_to = B", "", [True, False]),
        (
            "",
            "pump P { from = B; to = A; flow <= 5 m3/s; consumption = 1 MW/(m3/s) }",
            [True, False],
        ),
    ],
)
def test_a_trial_keeps_the_plants_that_matter(upper, more, kept):
    whole = cascade(upper, more)
    short = trial(whole, whole.rules, 3, *whole.goals)
    assert [lake.plant is not None for lake in short.reservoirs] == kept


def test_the_first_steps_have_their_own_data():
    short = first_steps(cascade("outflow >= [4, 5, 6] m3/s"), 2)
    assert len(short.horizon) == 2
    assert short.reservoirs[0].inflow.tolist() == [1, 2]
    assert short.rules[0].limit.tolist() == [4, 5]


@pytest.mark.parametrize(
    "ahead", ["delay = 1 h; past_outflow = cyclic", "outflow <= mean(outflow)"]
)
def test_where_early_steps_look_at_late_ones_only_the_rules_are_cut(ahead):
    short = first_steps(cascade(f"{ahead}; outflow >= 1 m3/s; goal g: outflow >= 2 m3/s"), 2)
    assert len(short.horizon) == 3
    for rule in (*short.rules, *short.goals):
        assert np.flatnonzero(rule.steps).tolist() == [0, 1]
