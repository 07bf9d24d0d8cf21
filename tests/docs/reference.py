"""Writes the generated parts of docs/study.md and docs/tables.md. Run it with `make docs`."""

from collections.abc import Iterator
from pathlib import Path

from transit_dw.study import load_study
from transit_dw.study.template import format_value, list_groups
from transit_dw.warehouse.models import PUBLIC_SCHEMA, SqlFile, read_project, schema_of

DOCS = Path(__file__).parents[2] / "docs"
MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"


def describe_study() -> Iterator[str]:
    paper = {group.key: group for group in list_groups(load_study("istanbul"))}
    groups = list(list_groups(load_study("default")))
    for group in groups:
        # Of tables with the same keys, such as the bus lengths, the first is the example.
        alike = [other.key for other in groups if other.section is group.section]
        if group.key != alike[0]:
            continue
        others = f" The same keys: {', '.join(f'`[{key}]`' for key in alike[1:])}."
        yield from ("", f"### `[{group.key}]`", "", group.meaning + (others if alike[1:] else ""))
        yield from (
            "",
            "| Key | `default` | `istanbul`, if different | Meaning |",
            "|---" * 4 + "|",
        )
        for entry, other in zip(group.entries, paper[group.key].entries, strict=True):
            theirs = "" if other.value == entry.value else f"`{format_value(other.value)}`"
            yield _row(f"`{entry.name}`", f"`{format_value(entry.value)}`", theirs, entry.meaning)


def list_public() -> dict[str, SqlFile]:
    project = read_project()
    files = sorted({**project.tables, **project.models}.items())
    return {name: file for name, file in files if schema_of(name) == PUBLIC_SCHEMA}


def describe_tables() -> Iterator[str]:
    groups: dict[str, list[SqlFile]] = {"Report views": [], "Run tables": [], "Other tables": []}
    for file in list_public().values():
        title = "Run tables" if "run_id" in file.column_meanings else "Other tables"
        groups["Report views" if file.is_view else title].append(file)
    yield from ("", "| Group | Names |", "|---|---|")
    for title, files in groups.items():
        yield _row(title, ", ".join(f"[`{file.name}`](#{file.name})" for file in files))
    for title, files in groups.items():
        yield from ("", f"## {title}")
        for file in files:
            yield from ("", f"### {file.name}", "", file.description)
            yield from ("", "| Column | Meaning |", "|---|---|")
            yield from (_row(f"`{name}`", text) for name, text in file.column_meanings.items())


def render_pages() -> dict[Path, str]:
    parts = {DOCS / "study.md": describe_study(), DOCS / "tables.md": describe_tables()}
    return {
        path: path.read_text("utf-8").split(MARKER)[0] + MARKER + "\n".join(lines) + "\n"
        for path, lines in parts.items()
    }


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    for page, text in render_pages().items():
        page.write_text(text, "utf-8")
