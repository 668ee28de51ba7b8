"""Models that would take too much are refused before the memory is taken."""

import tracemalloc

import pytest


def doubling(first, operator, count):
    lines = [f"let a{n + 1} = a{n} {operator} a{n}" for n in range(count)]
    return "\n".join([*reversed(lines), f"let a0 = {first}"])


MANY_SITES = "\n".join(f"reservoir R{n} {{}}" for n in range(20))


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ({"steps": "1e12 hours"}, "E005"),
        ({"steps": "400000 hours, 400000 hours"}, "E005"),
        ({"steps": "400000 hours", "top": MANY_SITES}, "E005"),
        ({"steps": "400000 hours", "inside": "outflow >= 1 m3/s\n" * 500}, "E005"),
        ({"inflow": "(" * 100_000 + "1" + ")" * 100_000}, "E005"),
        ({"inflow": "[" * 100_000}, "E005"),
        ({"inflow": "[" + "1," * 600_000 + "1] m3/s"}, "E005"),
        ({"inflow": "1 + " * 300_000 + "1"}, "E005"),
        ({"inside": ";" * 300_000}, "E005"),
        ({"inflow": "-" * 100_000 + "1 m3/s"}, "E005"),
        ({"inside": "plant {\n" * 10_000}, "E005"),
        ({"inside": "? ?\n" + "plant {\n" * 10_000}, "E005"),
        ({"inflow": "1 " + "m*" * 10_000 + "m"}, "E110"),
        ({"top": doubling("10", "*", 100), "inflow": "a100"}, "E115"),
        ({"top": doubling("1 m", "*", 100), "inflow": "a100"}, "E005"),
        ({"top": doubling("a1000", "+", 1000), "inflow": "a500"}, "E107"),
    ],
)
def test_refused_with_little_memory(build, codes, parts, code):
    build()  # the parser is there from now on
    tracemalloc.start()
    try:
        assert codes(**parts)[-1] == code
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_too_long_a_text(codes):
    assert codes(top="#" * 11_000_000) == ["E005"]


def test_brackets_up_to_the_limit(build):
    inflow = "(1 m3/s + " * 38 + "1 m3/s" + ")" * 38
    assert build(inflow=inflow).reservoirs[0].inflow[0] == 39


def test_errors_stop_at_two_hundred(faults):
    found = faults("oops = 1\n" * 1000)
    assert (len(found), found[-1].message) == (201, "checking stopped after 200 errors")


def test_a_long_chain_of_settings_is_refused_and_no_crash(codes):
    chain = [f"reservoir R{n} {{ inflow = R{n + 1}.inflow }}" for n in range(200)]
    assert set(codes(top="\n".join([*chain, "reservoir R200 {}"]))) == {"E005"}


def test_each_let_is_worked_out_once_however_long_the_chain(build):
    cascade = build(top=doubling("1", "*", 2000), inflow="a2000 * 2 m3/s")
    assert list(cascade.reservoirs[0].inflow) == [2, 2, 2]


def test_long_sums_and_long_rivers(build):
    sites = [f"reservoir R{n} {{ downstream = R{n + 1} }}" for n in range(1500)]
    total = " + ".join(f"R{n}.outflow" for n in range(1500))
    cascade = build(top="\n".join([*sites, "reservoir R1500 {}", f"require {total} <= 1 m3/s"]))
    assert len(cascade.rules[-1].terms) == 1500
