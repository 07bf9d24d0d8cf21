import pytest
from transit_dw.dashboards import server

from tests.cli.invoke import invoke
from transit_dw.errors import TransitError


@pytest.mark.parametrize(
    ("is_local", "flags", "is_read_only"),
    [
        (True, [], False),
        (True, ["--read-only"], True),
        (False, [], True),
        (False, ["--allow-what-if"], False),
    ],
)
def test_what_if_is_off_beyond_loopback(monkeypatch, is_local, flags, is_read_only):
    served = []

    def open_server(settings, listener):
        served.append(settings.is_read_only)
        raise TransitError("Not served.")

    monkeypatch.setattr(server, "is_loopback", lambda address: is_local)
    monkeypatch.setattr(server, "open_server", open_server)
    invoke("dashboard", "--port", "0", *flags)
    assert served == [is_read_only]
