import polars as pl
from transit_dw.dashboards.queries.runs import name_bus
from transit_dw.dashboards.reader import Reader


def read_history(reader: Reader, technology: str) -> pl.DataFrame:
    return reader.frame(
        """
        select year, cost, efficiency, is_interpolated as interpolated
        from fct_technology_history where technology = $1 order by year
        """,
        technology,
    )


def is_bundled(reader: Reader, technology: str) -> bool:
    """Only then are the history's units known."""
    query = "select 1 from dim_assumption where topic = $1 and contains(detail, 'bundled history')"
    return bool(reader.rows(query, f"{technology} forecast"))


def read_rates(reader: Reader, technology: str, branch_count: int) -> pl.DataFrame:
    """One row a year of the history, then one a branch, with no year."""
    return reader.frame(
        """
        select
            year, branch, 1 - exp(-cost_rate) as cost_fall_share,
            exp(efficiency_rate) - 1 as efficiency_gain_share, null as probability
        from fct_technology_rate where technology = $1 and branch_count = $2
        union all
        select null, branch, 1 - cost_multiplier, efficiency_multiplier - 1, probability
        from fct_technology_branch where technology = $1 and branch_count = $2
        order by year nulls last, branch
        """,
        technology,
        branch_count,
    )


def read_prices(reader: Reader, run_id: int) -> pl.DataFrame:
    """A middling version of each technology, in the commonest length."""
    return reader.frame(
        f"""
        with versions as (
            from dim_run_version
            where run_id = $1 and length_m = (
                select length_m from fct_demand where run_id = $1
                group by length_m order by round(sum(buses), 3) desc, length_m limit 1
            )
            qualify row_number() over (partition by technology order by price_usd, version_id)
                = ceil(count(*) over (partition by technology) / 2)
        )
        select
            technology, {name_bus("versions")} as bus, first_year as year,
            sum(probability * bus_usd) as price_usd,
            min(bus_usd) as min_price_usd,
            max(bus_usd) as max_price_usd,
            list_sort(list_distinct(list(round(bus_usd, -2)))) as prices
        from fct_version_price
        join versions using (run_id, version_id)
        join dim_node using (run_id, node_id)
        where run_id = $1
        group by all
        order by technology, year
        """,
        run_id,
    )
