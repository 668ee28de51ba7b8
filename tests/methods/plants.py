"""Random small rivers with units, conditions and scenarios, as text."""

import random


def unit(rng, name, head, flow):
    count, best, peak = rng.choice([1, 1, 2, 3]), rng.uniform(88, 94), rng.uniform(0.7, 0.88)
    loads, rated = (0.35, 0.5, 0.7, 0.85, 1.0), 8.8e-3 * flow * head

    def line(share):
        top = best - 40 * (share - 1) ** 2
        return ", ".join(f"{x * flow:.2f}: {top - 50 * (x - peak) ** 2:.2f}" for x in loads)

    chart = ", ".join(f"{share * head:.1f}: {{ {line(share)} }}" for share in (0.85, 1, 1.15))
    settings = [
        f"count = {count}",
        rng.choice([
            f"efficiency = curve m, m3/s -> % {{ {chart} }}",
            f"efficiency = curve m3/s -> % {{ {line(1)} }}",
            f"efficiency = {best:.0f} %; flow_range = {0.4 * flow:.1f} m3/s..{flow:.1f} m3/s",
        ]),
        f"start_cost = {rng.uniform(0, 6) * rated:.0f} EUR",
        f"initially = {rng.randint(0, count)}",
    ]  # fmt: skip
    optional = [
        f"power_range = {0.35 * rated:.2f} MW..{0.97 * rated:.2f} MW",
        f"avoid = {0.5 * rated:.2f} MW..{0.65 * rated:.2f} MW",
        f"min_up = {rng.randint(2, 4)} h",
        f"min_down = {rng.randint(2, 3)} h",
        f"head_loss = {0.02 * head / flow**2:.3g} s2/m5",
    ]
    settings += [each for each in optional if rng.random() < 0.45]
    return f"unit {name} {{ {'; '.join(settings)} }}", count * flow


def lake(rng, i, is_last):
    head = rng.randrange(25, 200)
    blocks = [unit(rng, f"G{n}", head, rng.randrange(8, 40)) for n in range(rng.randint(1, 2))]
    units, most = "; ".join(text for text, _ in blocks), sum(flow for _, flow in blocks)
    if rng.random() < 0.4:
        units = f"penstock Main {{ head_loss = {0.03 * head / most**2:.3g} s2/m5; {units} }}"
    size, inflow = most * 0.0036 * rng.choice([3, 10, 100]), most * rng.uniform(0.1, 0.5)
    lines = [
        f"inflow = wet * {inflow:.1f} m3/s; initial = {size * rng.uniform(0.3, 0.9):.3f} hm3",
        f"forebay = curve hm3 -> m {{ 0: {0.94 * head:.1f}, {size:.3f}: {1.02 * head:.1f} }}",
        f"tailwater = curve m3/s -> m {{ 0: 0, {3 * most}: {rng.choice([0, 0.05 * head]):.1f} }}",
        f"water_value = {head * rng.uniform(80, 130) + 9000 * (not is_last):.0f} EUR/hm3",
        f"plant {{ {units} }}",
        *[f"downstream = R{i + 1}"] * (not is_last),
    ]
    rules = [
        f"outflow >= {0.3 * inflow:.1f} m3/s",
        f"rise(outflow) <= {0.6 * most:.0f} m3/s/h",
        f"outflow >= {0.4 * inflow:.1f} m3/s if previous(storage) >= {0.6 * size:.3f} hm3",
        "total(G0.starts) <= 2 each day",
        f"storage >= {0.2 * size:.3f} hm3",
    ]
    lines += [each for each in rules if rng.random() < 0.2]
    return "\n  ".join([f"reservoir R{i} {{", *lines]) + "\n}"


def river(seed, steps=8, lakes=2, scenarios=False):
    rng = random.Random(seed)
    count = rng.randint(1, lakes)
    return "\n".join([
        "let wet = 1",
        *["scenarios { wet = [0.7, 1.5]; branch after 2 steps }"] * scenarios,
        f"horizon {{ start = 2025-01-06; steps = {steps} hours }}",
        f"price = {[rng.randrange(15, 110) for _ in range(steps)]} EUR/MWh",
        *(lake(rng, i, i == count - 1) for i in range(count)),
        "objective { maximize revenue + stored_value - start_cost }",
    ])  # fmt: skip
