"""What a run was made from, besides its study."""

import duckdb

_ORIGINS = """
    select 'timetable' as topic, source_name || ' (' || source_fingerprint[:8] || ')' as detail
    from fct_run where run_id = $1
    union all
    select 'transit-dw', package_version from fct_run where run_id = $1
    union all
    select topic, string_agg(detail, ' ' order by detail) from fct_assumption
    where run_id = $1 and topic in ('elevation', 'battery forecast', 'hydrogen forecast')
    group by topic
    order by topic desc
"""


def read_origins(connection: duckdb.DuckDBPyConnection, run_id: int) -> dict[str, str]:
    return dict(connection.execute(_ORIGINS, [run_id]).fetchall())


def list_changed_origins(
    connection: duckdb.DuckDBPyConnection, old_run_id: int, run_id: int
) -> dict[str, str]:
    """Those of a run that differ from an older run's."""
    old, new = (read_origins(connection, each) for each in (old_run_id, run_id))
    # A tree of one stage has no forecast, which the study already shows.
    topics = (topic for topic in new | old if "forecast" not in topic or topic in old.keys() & new)
    return {
        topic: new.get(topic, "the source's own")
        for topic in topics
        if new.get(topic) != old.get(topic)
    }
