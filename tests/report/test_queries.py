import re
from contextlib import closing

import transit_dw
from tests.conftest import ROOT


def test_every_example_query_finds_rows(small_warehouse):
    page = (ROOT / "docs" / "queries.md").read_text("utf-8")
    queries = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    assert queries
    with closing(transit_dw.connect(small_warehouse)) as connection:
        for query in queries:
            rows = connection.execute(query).fetchall()
            assert rows and rows[0][-1] is not None, query
        for view in set(re.findall(r"`(rpt_\w+)`", page)):
            assert "run_id" in connection.sql(f"from {view}").columns
