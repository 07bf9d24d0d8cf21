"""What a stage's fingerprint covers. A miss here would leave a stale number in a plan."""

from dataclasses import replace

from tests.conftest import SMALL_STUDY
from tests.pipeline.town import ask, hash_tables, list_done, refresh
from transit_dw.pipeline import session, stages
from transit_dw.pipeline.stages import STAGES, UPSTREAM, Recipe, digest_settings, import_stage
from transit_dw.study import load_study
from transit_dw.study.base import Section
from transit_dw.warehouse import database
from transit_dw.warehouse.models import SqlFile, read_project


def list_covered(stage: str, settings: dict[str, str]) -> set[str]:
    own = Recipe(study_keys=import_stage(stage).STUDY_KEYS, code="").select(settings)
    return set(own).union(*(list_covered(earlier, settings) for earlier in UPSTREAM[stage]))


def name_sections(table, prefix: str = "") -> dict[int, str]:
    names = {id(table): prefix}
    for key, value in dict(table).items():
        if isinstance(value, Section | dict):
            names |= name_sections(value, f"{prefix}{key}.")
    return names


def test_every_key_of_a_study_leads_to_a_new_plan():
    settings = digest_settings(load_study())
    assert list_covered("plan", settings) == set(settings)


def test_a_stage_reads_only_keys_that_its_fingerprint_covers(make_context, monkeypatch):
    study = load_study(SMALL_STUDY, overrides=["network.synthetic_routes=2"])
    settings, prefixes, read = digest_settings(study), name_sections(study), set()

    def spy(section, name):
        if id(section) in prefixes:
            read.add(prefixes[id(section)] + name)
        return object.__getattribute__(section, name)

    monkeypatch.setattr(Section, "__getattribute__", spy, raising=False)
    context = make_context(study)
    for stage in STAGES[:-1]:
        read.clear()
        import_stage(stage).run(replace(context, stage=stage))
        context.build()
        assert read & set(settings), stage
        assert read & set(settings) <= list_covered(stage, settings), stage


def upgrade(monkeypatch):
    monkeypatch.setattr(session, "digest_package", lambda: "a later version")


def edit_sql(monkeypatch, name, edit):
    project = read_project()
    models = {**project.models, name: SqlFile(name, edit(project.models[name].sql))}
    monkeypatch.setattr(database, "read_project", lambda: replace(project, models=models))
    upgrade(monkeypatch)


def test_new_code_redoes_the_stages_that_import_it(planned, monkeypatch):
    hash_files = stages._hash_files

    def hash_with_edit(paths):
        paths = list(paths)
        return hash_files(paths) + "edited" * any(path.parent.name == "simulator" for path in paths)

    monkeypatch.setattr(stages, "_hash_files", hash_with_edit)
    upgrade(monkeypatch)
    assert list_done(refresh(planned.db)) == ["simulate", "plan"]


def test_new_sql_redoes_its_stage_and_those_after_it(planned, monkeypatch):
    edit_sql(monkeypatch, "fct_cluster_simulation", lambda sql: f"{sql}\n-- edited")
    assert list_done(refresh(planned.db)) == ["simulate", "plan"]


def test_a_new_view_is_built_and_nothing_is_redone(planned, monkeypatch):
    edit_sql(monkeypatch, "rpt_run", lambda sql: f"select *, 7 as added from (\n{sql}\n)")
    before = hash_tables(planned.db, "schema_name = 'main'")
    assert list_done(refresh(planned.db)) == []
    assert ask(planned.db, "select added from rpt_run") == [(7,)]
    assert hash_tables(planned.db, "schema_name = 'main'").keys() == before.keys()
