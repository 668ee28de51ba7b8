"""`check --tables`."""

import json

from click.testing import CliRunner

from hydrodsl.cli.basics import check

MODEL = """horizon { start = 2024-03-02; steps = 2 hours }
reservoir A { inflow = table("t.csv", "a (cfs)", utc_offset = "+01:00") cfs }
reservoir B { inflow = table("t.csv", "b", utc_offset = "+01:00") m3/s }
objective { maximize mean(A.outflow) }
"""
TABLE = """Gauges
Hour ending (UTC);a (cfs);b
01.03.2024 20:00;-9999;1
01.03.2024 23:00;4,5;2
02.03.2024 00:00;7;3
02.03.2024 01:00;12;4
"""
SHOWN = """t.csv: `a (cfs)`
  format  text in utf-8, separated by semicolons
  layout  a column for each name, header in row 2
  rows    4
  time    from `Hour ending (UTC)`; rows mostly 1 hour apart; each time is the end of its period
  zone    UTC+00:00; the model's clock is UTC+01:00
  first   2024-03-01 20:00
  last    2024-03-02 01:00
  gaps    1, lacking 2 of the periods, from 2024-03-01 21:00
  unit    read in `cfs`, and the table states `cfs`
  values  4.5 to 12, and 1 missing

t.csv: `b`, otherwise as above
  unit    read in `m3/s`, and the table states none
  values  1 to 4
"""


def checked(file, model, *flags):
    file(TABLE)
    file(model, "m.cascade")
    return CliRunner().invoke(check, ["m.cascade", "--tables", *flags])


def test_the_view(file):
    assert checked(file, MODEL).stdout.startswith(SHOWN)


def test_a_table_that_is_refused_is_shown_too(file):
    done = checked(file, MODEL.replace("2 hours", "9 hours"))
    assert done.exit_code == 1
    assert "last    2024-03-02 01:00" in done.stdout


def test_the_view_for_tools(file):
    first, _ = json.loads(checked(file, MODEL, "--json").stdout)["tables"]
    assert (first["columns"], first["first"]) == (["a (cfs)"], "2024-03-01 20:00")
