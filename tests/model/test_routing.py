"""Delays on uneven steps, against water that is followed hour by hour."""

import numpy as np
import pytest

from hydrodsl.model.horizon import Horizon
from hydrodsl.model.routing import Arc, History, Travel
from tests.methods.properties_physics import Way


@pytest.mark.parametrize("past", [7.0, None], ids=["past", "cyclic"])
@pytest.mark.parametrize("delays", [(0, 1), (2, 5), (12, 3), (13, 31)])
def test_what_arrives_and_what_is_on_its_way(delays, past):
    hours, flow = np.array([1, 6, 2, 3]), np.array([10.0, 20.0, 0.0, 50.0])
    horizon = Horizon(np.datetime64("2024-01-01", "s") + 3600 * np.cumsum([0, *hours]))
    history = past and History(np.array([-40.0, 0.0]), np.array([past]))
    arc = Arc("canal_flow", 0, 0, 1, Travel(delays, (0.25, 0.75), history, past is None), 0.4)
    arriving, *transit = (0.4 * x for x in Way(delays, (25, 75), past).follow(flow, hours))
    assert arc.arriving(horizon, flow) + arc.past_arrival(horizon)[0] == pytest.approx(arriving)
    assert arc.transit(horizon, flow) == pytest.approx(transit)
