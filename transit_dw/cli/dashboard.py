import signal
import sys
from typing import Annotated

from typer import Option

from transit_dw.cli import options
from transit_dw.errors import InputError
from transit_dw.paths import expand_home


def dashboard(
    db: options.Db = options.DEFAULT_DB,
    host: Annotated[
        str, Option("--host", metavar="HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, Option("--port", metavar="PORT", min=0, max=65535, help="0 takes any free port.")
    ] = 8050,
    read_only: Annotated[
        bool | None,
        Option(
            "--read-only/--allow-what-if",
            help="Whether visitors may solve new runs.  [default: only on a loopback address]",
        ),
    ] = None,
    base_map: Annotated[
        str | None,
        Option(
            "--base-map",
            metavar="URL",
            help="A MapLibre style to draw under the routes. Browsers will fetch its tiles.",
        ),
    ] = None,
) -> None:
    """Serve the dashboard until Ctrl-C."""
    if base_map and not base_map.startswith(("http://", "https://")):
        raise InputError("--base-map needs the http or https address of a MapLibre style.")
    from transit_dw.dashboards.server import is_loopback, listen, open_server
    from transit_dw.dashboards.view import Settings

    with listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        is_local = is_loopback(address)
        is_read_only = not is_local if read_only is None else read_only
        settings = Settings(expand_home(db).resolve(), is_read_only, base_map)
        with open_server(settings, listener) as server:
            if not is_local:
                rights = "see the plan" if is_read_only else "see the plan and solve new runs"
                print(f"There is no login: all who can reach {host} can {rights}.", file=sys.stderr)
            name = f"[{address}]" if ":" in address else address
            print(f"The dashboard is at http://{name}:{port}/ (Ctrl-C stops it)", flush=True)
            # So that a service manager's stop also ends a what-if under way.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            server.run()
