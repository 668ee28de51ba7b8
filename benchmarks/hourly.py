"""Models with many short steps. The same arguments give the same text."""

import math
import random
import re
from datetime import datetime, timedelta
from typing import Any

from benchmarks.measure import ROOT

REVENUE = "maximize revenue"
PEAK = "minimize max(load - power); maximize energy"


def lancang(steps: int, hours: int) -> str:
    """The Lancang's year in short steps. Inflows wave by a quarter, every ten days."""

    def finer(match: re.Match[str]) -> str:
        months = [float(word) for word in match[1].split(",")]
        waves = (1 + 0.25 * math.sin(math.tau * t * hours / 240) for t in range(steps))
        flows = (months[12 * t // steps] * wave for t, wave in enumerate(waves))
        return "inflow = [" + ", ".join(f"{flow:.1f}" for flow in flows) + "]"

    text = (ROOT / "models" / "lancang.cascade").read_text("utf-8")
    text = re.sub(r".* in Jun\.\.Aug.*\n", "", text)
    text = text.replace("12 * 30 days", f"{steps} * {hours} hours")
    return re.sub(r"inflow = \[(.*?)\]", finer, text)


def market(hours: int, seed: int = 1) -> str:
    """The table `hourly.csv` for `chain`: load in MW, and a price that follows it."""
    rng, lines = random.Random(seed), ["time,load,price"]
    for t in range(hours):
        load = 14000 + 2500 * math.sin(math.tau * (t - 9) / 24) + rng.gauss(0, 300)
        load *= 0.9 if t // 24 % 7 > 4 else 1.0
        time = datetime(2020, 1, 1) + timedelta(hours=t)
        lines.append(f"{time:%Y-%m-%d %H:%M},{load:.0f},{35 + (load - 14000) / 150:.2f}")
    return "\n".join(lines) + "\n"


def chain(plants: int, hours: int, objective: str, seed: int = 1) -> str:
    """One large lake, and below it ponds that hold a few hours of the river."""
    rng, flow = random.Random(seed), 0.0
    blocks = [
        f"horizon {{ start = 2020-01-01; steps = {hours} hours }}",
        'price = table("hourly.csv", "price") USD/MWh',
        'let load = table("hourly.csv", "load") MW',
        f"objective {{ {objective} }}",
    ]
    for i in range(plants):
        inflow = 2500 if i == 0 else rng.randrange(150)
        flow += inflow
        top, depth, head = (5000, 18, 95) if i == 0 else (rng.randrange(20, 200), 2, 0)
        head = head or rng.randrange(15, 45)
        lag = f"delay = {rng.randrange(1, 3)} h; past_outflow = {flow:.0f} m3/s"
        blocks.append(
            f"""reservoir P{i} {{
  {f"downstream = P{i + 1}; {lag}" if i < plants - 1 else ""}
  inflow = {inflow} m3/s
  initial = {1.7 * top:.1f} hm3; final = initial
  forebay = curve hm3 -> m {{ {top}: {100 + head - depth}, {2 * top}: {100 + head} }}
  tailwater = curve m3/s -> m {{ 0: 100, 1000: 100.1, 9000: {100 + rng.randrange(2, 6)} }}
  plant {{
    efficiency = 8.6 kW/(m3/s)/m
    capacity = {8.6e-3 * 1.6 * flow * head:.0f} MW
    turbine_limit = {1.9 * flow:.0f} m3/s
  }}
  outflow >= {0.25 * flow:.0f} m3/s; outflow <= 9000 m3/s
}}"""
        )
    return "\n".join(blocks) + "\n"


def an_hour_later(text: str, result: dict[str, Any]) -> str:
    """The model as an operator has it once the first step of its result has been run."""

    def moved_on(block: re.Match[str]) -> str:
        lake = result["reservoirs"][block[1]]
        state = rf"initial = {lake['storage'][1]:.4f} hm3; final = \1 hm3"
        body = re.sub(r"initial = ([\d.]+) hm3\W+final = initial", state, block[0])
        return re.sub(r"past_outflow = [\d.]+", f"past_outflow = {lake['outflow'][0]:.2f}", body)

    text = re.sub(r"reservoir (\w+) \{.*?\n\}", moved_on, text, flags=re.S)
    return re.sub(r"start = [\d-]+", f"start = {result['steps'][1]['start']}", text, count=1)
