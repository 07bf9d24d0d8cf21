import configparser
import re
import shutil
import subprocess
import sys

import pytest

import transit_dw
from tests.cli.invoke import invoke
from tests.pipeline import town

AWKWARD = 'it\'s 100% "my" $HOME fleet'
needs_systemd = pytest.mark.skipif(
    not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed"
)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schedule") / AWKWARD
    folder.mkdir()
    (folder / "my study.toml").write_text("")
    town.write_tables(folder / "the tables")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        transit_dw.run("the tables", config="my study.toml", db="the plan.duckdb", until="load")
    return folder / "the plan.duckdb"


def test_the_cron_line_works_in_crons_bare_environment(db, tmp_path, monkeypatch):
    python = tmp_path / "my env"
    python.symlink_to(sys.prefix)
    monkeypatch.setattr(sys, "executable", str(python / "bin" / "python"))
    line = invoke("schedule", "--db", db, "--every", "week", "--at", "5:30").stdout.rstrip("\n")
    assert line.startswith("30 5 * * 1 ")
    command = line.split(" ", 5)[5]
    assert not re.search(r"(?<!\\)%", command)  # Cron ends the command at a bare percent sign.

    def run_as_cron():
        environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "SHELL": "/bin/sh"}
        shell = ["/bin/sh", "-c", command.replace(r"\%", "%")]
        return subprocess.run(shell, env=environment, cwd="/", capture_output=True, text=True)

    town.write_tables(db.parent / "the tables", trips=60)
    result = run_as_cron()
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert town.ask(db, "select count(*) from fct_trip") == [(60,)]
    (db.parent / "my study.toml").write_text("budjet = 1")
    assert "unknown key budjet" in run_as_cron().stdout


@needs_systemd
@pytest.mark.parametrize(("every", "elapses"), [("day", "04:00"), ("month", "-01 04:00")])
def test_the_systemd_units_verify(db, tmp_path, every, elapses):
    options = ["--format", "systemd", "--every", every, "--keep", "5", "--out", tmp_path]
    service, timer = invoke("schedule", "--db", db, *options).stdout.split()

    def analyze(*arguments, **environment):
        command = [shutil.which("systemd-analyze"), *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    result = analyze("verify", service, timer)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    # With debugging on, systemd prints the command as it parsed it, in a shell's quoting.
    dump = analyze("verify", service, SYSTEMD_LOG_LEVEL="debug").stdout
    parsed = re.search(r"Command Line: (.*)", dump)[1]
    words = subprocess.check_output(["/bin/sh", "-c", f"printf '%s\\n' {parsed}"], text=True)
    # Its own $$ is undone only when the command starts.
    assert words.replace("$$", "$").splitlines()[-4:] == ["--db", str(db), "--keep", "5"]

    units = configparser.ConfigParser()
    units.read(timer)
    calendar = analyze("calendar", units["Timer"]["OnCalendar"]).stdout
    assert re.search(f"Next elapse: .*{elapses}", calendar)


def test_a_bad_time_or_a_missing_warehouse_is_refused(db, tmp_path):
    assert invoke("schedule", "--db", db, "--at", "25:00").status == 2
    assert invoke("schedule", "--db", tmp_path / "none.duckdb").status == 2
