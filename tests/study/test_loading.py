import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transit_dw.errors import InputError
from transit_dw.pipeline.stages import digest_settings
from transit_dw.study import Study, load_study
from transit_dw.study.loading import list_bundled, list_cases, list_overruled, restore_study
from transit_dw.study.schema import list_keys
from transit_dw.study.template import list_groups, write_template


@pytest.fixture
def save(tmp_path):
    def write(text: str, name: str = "mine.toml", encoding: str = "utf-8") -> Path:
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("name", list_bundled())
def test_every_bundled_case_loads_and_changes_something(name):
    base, *others = (load_study(name, case) for case in list_cases(name))
    assert others and base not in others


def test_a_relaxed_budget_is_more_of_the_users_own(save):
    mine = save("budget.usd_by_year = { 2027 = 12e6 }")
    budget = load_study(mine, "relaxed-budget").budget
    assert (budget.usd_by_year, budget.scale) == ({2027: 12e6}, 1.5)
    assert load_study("default", "relaxed-budget").budget.usd_by_year == {}
    assert load_study("istanbul", "relaxed-budget").budget.usd_by_year == {2025: 300e6}
    assert list_overruled(str(mine), "relaxed-budget", mine.parent) == []


@pytest.mark.parametrize(
    ("own_case", "overruled"),
    [("", ["emissions.zero_year"]), ("cases.strict-emissions.emissions.zero_year = 2034", [])],
)
def test_a_bundled_case_that_replaces_a_users_value_is_found(save, own_case, overruled):
    mine = save(f"emissions.zero_year = 2036\n{own_case}")
    assert list_overruled(str(mine), "strict-emissions", mine.parent) == overruled


def test_a_bundled_case_replaces_a_table_by_year_whole(save):
    mine = save('extends = "istanbul"\nbudget.usd_by_year = { 2026 = 900e6 }')
    assert list_overruled(str(mine), "relaxed-budget", mine.parent) == ["budget.usd_by_year"]


def test_a_file_holds_only_what_differs(save):
    study = load_study(save("[diesel]\nprice_usd_per_l = 2.5\n[buses.12]\nbody_mass_kg = 15000"))
    expected = load_study("default").model_dump()
    expected["diesel"]["price_usd_per_l"] = 2.5
    expected["buses"][12]["body_mass_kg"] = 15000
    assert study.model_dump() == expected


def test_a_case_beats_the_file_and_set_beats_the_case(save):
    path = save("budget.scale = 2\ndriver.cost_usd_per_day = 1\n[cases.mine]\nbudget.scale = 3")
    assert load_study(path).budget.scale == 2
    assert load_study(path, "mine").budget.scale == 3
    study = load_study(path, "mine", ["budget.scale = 4"])
    assert (study.budget.scale, study.driver.cost_usd_per_day) == (4, 1)


def test_a_table_by_year_is_replaced_whole_but_set_can_name_one_year(save):
    path = save('extends = "istanbul"\nbudget.usd_by_year = { 2025 = 7, 2030 = 8 }')
    assert load_study(path).budget.usd_by_year == {2025: 7, 2030: 8}
    one_year = load_study(path, overrides=["budget.usd_by_year.2030=9"])
    assert one_year.budget.usd_by_year == {2025: 7, 2030: 9}
    whole = load_study(path, overrides=["budget.usd_by_year={2025=9}"])
    assert whole.budget.usd_by_year == {2025: 9}
    assert load_study(path, overrides=["budget.usd_by_year={}"]).budget.usd_by_year == {}


def test_none_unsets_a_key_or_removes_an_entry(save):
    path = save("solver.time_limit_s = 5")
    study = load_study(path, overrides=["solver.time_limit_s=none", "buses.8=none"])
    assert study.solver.time_limit_s is None
    assert list(study.buses) == [10, 12, 18]


def test_paths_start_from_the_file_that_gives_them(save, tmp_path):
    save('network.vehicles = "fleet.csv"', "shared/parent.toml")
    path = save('extends = "shared/parent.toml"\nforecast.battery_history = "cells.csv"')
    study = load_study(path, overrides=["forecast.hydrogen_history=h.csv"], folder=Path("/start"))
    assert study.network.vehicles == tmp_path / "shared" / "fleet.csv"
    assert study.forecast.battery_history == tmp_path / "cells.csv"
    assert study.forecast.hydrogen_history == Path("/start/h.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1254"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_way_of_saving_gives_the_same_study(save, encoding, newline):
    depot = "\u015eahinkaya Garaj\u0131"
    text = f'# B\u00fct\u00e7e\n[network.routes_by_depot]\n"{depot}" = ["15"]\n'
    study = load_study(save(text.replace("\n", newline), encoding=encoding))
    assert study.network.routes_by_depot == {depot: ("15",)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n[diesel]\nprice_usd_per_litre = 2", "line 3: .* Did you mean diesel.price_usd_per_l"),
        ("[budjet]\nscale = 2", "line 1: unknown key budjet. Did you mean budget"),
        ("[diesel]\nzero_year = 2040", "Did you mean .*emissions.zero_year"),
        ("[cases.unused]\nbudget.scal = 2", "line 2: .* Did you mean budget.scale"),
        ("[fleet]\nage_mix = [{age_yaers = 1}]", "line 2: .* Did you mean fleet.age_mix.age_years"),
        ("[budget]\n\nscale = -1", r"line 3: budget.scale: .* \(it is -1\)"),
        ("budget.scale = nan", "line 1: budget.scale: .*finite"),
        ("budget.scale = true", "line 1: budget.scale cannot be true or false"),
        ("budget.scale\N{NO-BREAK SPACE}= 1", "no-break space"),
        ("budget = 5", "line 1: budget: "),
        ("budget.scale = 1,5", "(?s)line 1: not valid TOML.*decimal point"),
        ('network.vehicles = "C:\\Users\\x.csv"', "(?s)line 1: not valid TOML.*single quotes"),
        ("[buses.14]\nbody_mass_kg = 9000", "line 1: buses.14.diesel_price_usd: a value is needed"),
        ('extends = "istanbull"', "line 1: .* Did you mean istanbul"),
        ('extends = "mine.toml"', "in a circle"),
        ("cases = 3", r"\[cases.NAME\]"),
        ("horizon.stages = 12", "4,194,304 scenarios"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(save, text, message):
    with pytest.raises(InputError, match=message):
        load_study(save(text))


def test_a_mistake_in_an_option_is_blamed_on_the_option():
    with pytest.raises(InputError, match=r"^--set budget.scale=much: budget.scale"):
        load_study(overrides=["budget.scale=much"])
    with pytest.raises(InputError, match="KEY=VALUE"):
        load_study(overrides=["budget.scale"])
    with pytest.raises(InputError, match="Did you mean deterministic"):
        load_study(case="determinstic")


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(list(list_keys(Study))),
    st.sampled_from(["0", "-1", "1e308", "9" * 30, "[]", "[[1]]", "{}", "{a=1}", "none", "~none/x"])
    | st.text(max_size=8),
)
def test_any_override_gives_a_study_or_a_message(key, value):
    with suppress(InputError):
        assert isinstance(load_study(overrides=[f"{key}={value}"]), Study)


@pytest.mark.parametrize("name", ["default", "istanbul"])
def test_a_recorded_study_is_restored_exactly(name):
    study = load_study(name, "cheap-hydrogen", ["network.vehicles=fleet.csv"])
    assert digest_settings(restore_study(study.model_dump_json())) == digest_settings(study)


@pytest.mark.parametrize("name", ["default", "istanbul"])
def test_the_template_shows_the_inherited_values(save, tmp_path, name):
    text = write_template(name, tmp_path)
    assert load_study(save(text)) == load_study(name)

    uncommented = re.sub(r"(?m)^# ", "", text)
    other = "istanbul" if name == "default" else "default"
    uncommented = uncommented.replace(f'extends = "{name}"', f'extends = "{other}"')
    assert tomllib.loads(uncommented)["diesel"]["price_usd_per_l"] == 1.29
    assert load_study(save(uncommented)) == load_study(name)


def test_every_key_is_explained():
    groups = list_groups(load_study())
    assert not [f"{g.key}.{e.name}" for g in groups for e in g.entries if not e.meaning]
