import pytest

from hydrodsl.diagnostics import InputError
from hydrodsl.language import parse

LAKE = {
    "initial": "500 hm3",
    "final": "initial",
    "forebay": "curve hm3 -> m { 100: 940, 400: 970, 900: 980 }",
    "tailwater": "860 m",
}


def model_text(
    inside="",
    top="",
    aims="maximize energy",
    start="2024-01-01",
    steps="3 months",
    plant="efficiency = 90 %; capacity = 110 MW",
    **settings,
):
    """A sound model of the lake `A` and the site `B`, with some statements added or replaced."""
    lines = [f"{key} = {value}" for key, value in {**LAKE, **settings}.items() if value]
    lines += [f"plant {{ {plant} }}"] if plant else []
    return (
        f"horizon {{ start = {start}; steps = {steps} }}\n"
        + "\n".join(["reservoir A {", *lines, inside, "}", "reservoir B {}", top])
        + f"\nobjective {{\n{aims}\n}}\n"
    )


@pytest.fixture
def text():
    return model_text


@pytest.fixture
def build(tmp_path):
    def build(*args, overrides=None, **parts):
        return parse(model_text(*args, **parts), folder=tmp_path, overrides=overrides)

    return build


@pytest.fixture
def faults(build):
    """The diagnostics of a model that must be refused."""

    def faults(*args, **parts):
        with pytest.raises(InputError) as caught:
            build(*args, **parts)
        return caught.value.diagnostics

    return faults


@pytest.fixture
def codes(faults):
    return lambda *args, **parts: [fault.code for fault in faults(*args, **parts)]
