"""The arguments of `table` that are numbers."""

import pytest

TABLE = "month,v,v\n1983-01,1,4\n1983-02,2,5\n1983-03,3,6\n"


def test_a_year_and_a_member(build, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    cascade = build(top="let y = 1983", inflow='table("t.csv", "v", year = y, member = 2) m3/s')
    assert cascade.reservoirs[0].inflow.tolist() == [4, 5, 6]


@pytest.mark.parametrize("argument", ["year = 83", "year = 1983.5", "member = 0", 'member = "a"'])
def test_they_are_whole_numbers_in_their_range(faults, tmp_path, argument):
    (tmp_path / "t.csv").write_text(TABLE)
    (fault,) = faults(inflow=f'table("t.csv", "v", {argument}) m3/s')
    assert fault.code == "E116"
