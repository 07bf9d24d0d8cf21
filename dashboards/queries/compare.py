import polars as pl
from transit_dw.dashboards.reader import Reader

from transit_dw.report.layout import Row


def read_shadow_prices(reader: Reader, run_id: int) -> pl.DataFrame:
    query = "select * exclude (run_id) from rpt_shadow_price where run_id = $1 order by year"
    return reader.frame(query, run_id)


def read_overruns(reader: Reader, run_id: int) -> pl.DataFrame:
    return reader.frame(
        """
        select
            year, min(budget_usd) as budget_usd, min(planned_usd) as planned_usd,
            min(investment_usd) as min_investment_usd, max(investment_usd) as max_investment_usd,
            max(overrun_usd) as max_overrun_usd
        from fct_budget_overrun
        where run_id = $1
        group by year
        order by year
        """,
        run_id,
    )


def list_sweeps(reader: Reader) -> list[Row]:
    return reader.rows(
        """
        select
            sweep_id, design, points, count(distinct run_id) as finished,
            min(currency) as currency, list_sort(list_distinct(list(key))) as keys
        from dim_sweep_point
        join dim_sweep_setting using (sweep_id, run_id)
        join fct_run using (run_id)
        group by all
        order by sweep_id
        """
    )


def read_sweep(reader: Reader, sweep_id: int) -> pl.DataFrame:
    return reader.frame(
        """
        select
            run_id, key, value, number, is_baseline, status, expected_cost_usd, gap,
            change_usd, min_change_usd, max_change_usd
        from rpt_sensitivity
        where sweep_id = $1
        order by key, number, value, run_id
        """,
        sweep_id,
    )
