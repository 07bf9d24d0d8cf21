"""What a run was made from, besides its study."""

import re

import duckdb

_MEAN_HEIGHT = re.compile(r", with a mean of \S+ m")
_HAS_PLAN = "from fct_run where run_id = $1 and expected_cost_usd is not null"
_FINGERPRINTS = "select distinct source_fingerprint from fct_run where run_id in ($1, $2)"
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
    changed = {topic: new[topic] for topic in new if not _agree(old.get(topic), new[topic])}
    if len(connection.execute(_FINGERPRINTS, [old_run_id, run_id]).fetchall()) == 1:
        changed.pop("timetable", None)  # A new name is no new timetable.
    # Heights that come with the source leave no assumption, but nor does a run without a plan.
    if ("elevation" in old) != ("elevation" in new) and all(
        connection.execute(_HAS_PLAN, [each]).fetchall() for each in (old_run_id, run_id)
    ):
        changed["elevation"] = new.get("elevation", "the source's own")
    return changed


def _agree(old: str | None, new: str) -> bool:
    """Runs of 0.1.0 give no mean height."""
    if old is not None and bool(_MEAN_HEIGHT.search(old)) != bool(_MEAN_HEIGHT.search(new)):
        old, new = _MEAN_HEIGHT.sub("", old), _MEAN_HEIGHT.sub("", new)
    return old in (None, new)
