"""Data: where the timetable came from, how fresh it is, and what was done to it."""

import datetime

from transit_dw.dashboards.cards import Card, Page
from transit_dw.dashboards.queries import data as queries
from transit_dw.dashboards.queries import runs
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import (
    make_headline,
    make_list,
    make_notice,
    make_stats,
    make_table,
)

from transit_dw.wording import count

_ATTEMPTS_SHOWN = 8
_KINDS = {
    "tables": "Tables of trips and stops",
    "gtfs": "A GTFS feed",
    "iett": "IETT's web services",
    "synthetic": "Made up: no real place",
}


def draw_source(view: View) -> Card:
    source = runs.read_source(view.reader)
    files = queries.read_files(view.reader)
    issues = queries.read_issue_counts(view.reader)
    attempts = queries.read_attempts(view.reader)
    left_out = add_up(files["rows_left_out"])
    repairs, assumed = (
        add_up(issues.filter(action=kind)["rows"]) for kind in ("repaired", "assumed")
    )
    answer = f"Of {count(add_up(files['rows_read']), 'row')} read, "
    answer += f"{left_out:,.0f} had to be left out" if left_out else "none had to be left out"
    if source["is_synthetic"]:
        answer = "This is a synthetic city, not real data"

    valid_until, notices = source["valid_until"], []
    has_expired = valid_until is not None and valid_until < datetime.date.today()
    good = [
        row
        for row in attempts.to_dicts()
        if row["command"] in ("run", "refresh") and row["outcome"] in ("updated", "unchanged")
    ]
    for last in attempts.filter(command="refresh").head(1).to_dicts():
        if last not in good:
            words = f"The refresh of {last['started_at']:%Y-%m-%d} ended as {last['outcome']}. "
            notices.append(make_notice(words, last["message"], kind="failed"))
    stats = [
        ("Source", source["name"], f"{_KINDS.get(source['kind'], source['kind'])}."),
        (
            "Last run or refresh",
            f"{good[0]['started_at']:%Y-%m-%d %H:%M}" if good else "Unknown",
            "In UTC. Failed ones do not count.",
        ),
        (
            "Timetable expired" if has_expired else "Timetable valid until",
            str(valid_until or "No date"),
            "Its last day of service." if valid_until else "The source has no calendar.",
        ),
        ("Repairs", f"{repairs:,.0f}", f"And {count(assumed, 'value')} assumed."),
    ]
    detail = "This page describes the timetable as last loaded."
    if view.has_run and view.run["source_fingerprint"] != source["fingerprint"]:
        detail += f" Run {view.run_id} was planned on an earlier one."
    return make_headline(answer, detail, *notices, make_stats(stats))


def draw_issues(view: View) -> Card:
    title = "Repaired, assumed or left out"
    counts = queries.read_issue_counts(view.reader)
    if counts.is_empty():
        return Card(title, "Nothing: every row was sound.")
    lead = "One line for each kind of fault. The download has every row, with its file and line."
    return Card(title, lead, [make_table(counts)], queries.read_issues(view.reader))


def draw_files(view: View) -> Card | None:
    files = queries.read_files(view.reader)
    if files.is_empty():
        return None
    note = "Rows not needed are sound, but belong to other days or other modes."
    return Card("Files", "", [make_table(files)], files, note=note)


def draw_seasons(view: View) -> Card:
    seasons = queries.read_seasons(view.reader)
    if not seasons["service_date"].count():
        seasons = seasons.drop("service_date")
    return Card("The day that stands for each season", "", [make_table(seasons)], seasons)


def draw_fleet_check(view: View) -> Card | None:
    if "rpt_fleet_check" not in runs.list_relations(view.reader):
        return None
    check = queries.read_fleet_check(view.reader)
    return Card(
        "Is the simulated fleet the right size?",
        "Compare the simulated diesel buses with your own peak requirement, without spares.",
        [make_table(check)],
        check,
        note="Blocks are the agency's own chains of trips, where the source has them.",
    )


def draw_network_assumptions(view: View) -> Card | None:
    assumed = queries.read_assumptions(view.reader)
    if assumed.is_empty():
        return None
    return Card("Assumed about the network", "", [make_list(assumed.iter_rows())], assumed)


def draw_attempts(view: View) -> Card:
    attempts = queries.read_attempts(view.reader)
    return Card("Recent updates", "", [make_table(attempts.head(_ATTEMPTS_SHOWN))], attempts)


PAGE = Page(
    "/data",
    "Data",
    [
        draw_source,
        draw_issues,
        draw_files,
        draw_seasons,
        draw_fleet_check,
        draw_network_assumptions,
        draw_attempts,
    ],
    needs="load",
)
