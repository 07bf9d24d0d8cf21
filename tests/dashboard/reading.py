"""Reading numbers off a page, and out of the warehouse to check them against."""

import re
import sys
from contextlib import closing

import transit_dw

COMMAND = [sys.executable, "-m", "transit_dw"]


def ask(db, sql, *params):
    with closing(transit_dw.connect(db)) as connection:
        return connection.execute(sql, params).fetchall()


def ask_one(db, sql, *params):
    return ask(db, sql, *params)[0][0]


def read_amount(text):
    """The first amount in words such as `costs 13.25 billion USD`."""
    number, scale = re.search(r"([\d,.]+) (billion |million |)(?:USD|EUR|t)\b", text).groups()
    return float(number.replace(",", "")) * {"billion ": 1e9, "million ": 1e6, "": 1}[scale]


def read_chart(page, card):
    """The traces that Plotly has drawn, by name."""
    page.locator(f"{card} .infolayer").wait_for(state="attached")
    traces = page.locator(f"{card} .js-plotly-plot").evaluate("chart => chart.data")
    return {trace.get("name"): trace for trace in traces}


def read_table(page, card):
    page.locator(f"{card} table").first.wait_for()
    return page.locator(f"{card} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
