import pytest

from transit_dw.errors import InputError
from transit_dw.pipeline.forecast import load_tree
from transit_dw.pipeline.history import read_history
from transit_dw.study import load_study

HEADER = "year,cost,efficiency\n"


def read(tmp_path, content, *overrides):
    path = tmp_path / "cells.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_history("battery", path, load_study("istanbul", overrides=overrides).network)


def test_a_users_history_replaces_the_bundled_one(tmp_path):
    (tmp_path / "cells.csv").write_text(HEADER + "2015,400,200\n2020,100,300\n")
    (tmp_path / "study.toml").write_text(
        'extends = "istanbul"\nforecast.battery_history = "cells.csv"\n'
    )
    nodes = load_tree(load_study(tmp_path / "study.toml", "deterministic")).nodes
    assert nodes["battery_cost_multiplier"].to_list()[:3] == [1, 0.25, 0.0625]
    assert nodes["capacity_multiplier"].to_list()[:3] == [1, 1.5, 2.25]


def test_a_spreadsheets_export_is_read(tmp_path):
    text = "Cells\r\n\r\nYear;Price;Efficiency\r\n2016;1.100,5;n/a\r\n2015;1.200,5;50,5%\r\n;;\r\n"
    history = read(tmp_path, text.encode("utf-16"), "network.columns.battery_history.cost=Price")
    assert history.rows() == [(2015, 1200.5, 50.5), (2016, 1100.5, None)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "has no rows"),
        ("2015,400,200\nMean,1,1\n", "line 3: 'Mean' is not a year"),
        ("2015,400,200\n,380,210\n", "line 3: '' is not a year"),
        ("15,400,200\n", "line 2: '15' is not a year"),
        ("2015,400,200\n2015,380,210\n", "line 3: the year 2015 is listed twice"),
        ("2015,0,200\n", "line 2: cost '0' is not a number above 0"),
        ("2015,400,{high}\n", "line 2: efficiency '{high}' is not a number"),
        ("2015,400,0.55\n2020,380,57%\n", "line 3: efficiency jumps from 0.55 to 57"),
        ("2015,400,200\n2016,380,5,210,5\n2017,360,220\n", "line 3"),
    ],
)
def test_a_faulty_history_is_refused_with_its_line(tmp_path, rows, message):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, HEADER + rows)
    assert "cells.csv" in str(refusal.value)
    assert message in str(refusal.value)


def test_a_missing_column_or_file_is_named(tmp_path):
    with pytest.raises(InputError, match="no column is headed 'efficiency'"):
        read(tmp_path, "year,cost\n2015,400\n")
    for path, message in ((tmp_path / "gone.csv", "no such file"), (tmp_path, "single table")):
        with pytest.raises(InputError, match=message):
            read_history("battery", path, load_study("istanbul").network)
