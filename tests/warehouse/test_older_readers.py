"""BI tools bring a DuckDB of their own, which has to open the file and bind every view."""

import os
import subprocess

import pytest

READ_ALL = """
import sys, duckdb
assert duckdb.__version__.startswith("1."), duckdb.__version__
connection = duckdb.connect(sys.argv[1], read_only=True)
for (name,) in connection.execute("show tables").fetchall():
    try:
        connection.execute(f"explain from {name}")
    except duckdb.Error as error:
        print(name, error)
print(connection.execute("select count(expected_cost_usd) from rpt_run").fetchall())
"""


def test_duckdb_1_reads_the_warehouse(request):
    python = os.environ.get("TRANSIT_DW_OLD_DUCKDB")
    if not python:
        pytest.skip("set TRANSIT_DW_OLD_DUCKDB to a Python that has DuckDB 1.0")
    command = [python, "-c", READ_ALL, request.getfixturevalue("small_warehouse")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("[(2,)]\n", "")
