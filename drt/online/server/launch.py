"""Starting `drt serve`."""

import gc
import socket
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import uvicorn

from drt.inputs.cells.clocks import parse_clock_argument
from drt.inputs.scenario import Scenario
from drt.online.dispatch.dispatcher import Dispatcher
from drt.online.server.database import Store
from drt.online.server.routes import is_loopback, make_app
from drt.online.server.service import Service
from drt_base.errors import InputError
from drt_base.interrupts import unwinding_on_stop
from network.extract import large_osm_file

_SHORTEST_TOKEN = 16


def serve(
    scenario: Scenario,
    database: Path,
    *,
    host: str,
    port: int,
    token: str | None,
    now: str | None,
    tell: Callable[[str], object],
) -> None:
    """Run the service until it is stopped.

    Args:
        scenario: The roads, fleet, stops and settings of the day.
        database: The file that holds the day. It is created, or resumed if it exists.
        host: The address to listen on. Any but a loopback address needs a token.
        port: The port to listen on, or 0 for any free one.
        token: The bearer token that callers must send, if any.
        now: A time such as `"08:30"` from which the clock runs, in place of the wall clock.
        tell: Prints a line for the operator.
    """
    if not (token or is_loopback(host)):
        raise InputError(
            f"Other machines could reach {host}, so it needs a token. Set DRT_TOKEN to a long "
            "secret, or leave --host out."
        )
    if token and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and " " not in token):
        raise InputError(f"Give a token of {_SHORTEST_TOKEN} or more ASCII characters, no spaces.")
    scenario.required("roads")
    fleet = scenario.required("fleet")
    start = None if now is None else parse_clock_argument("--now", now)
    with (
        unwinding_on_stop(),
        closing(_bound_socket(host, port)) as listener,
        closing(Store(database)) as store,
    ):
        roads = scenario.road_network(whole=scenario.stops is None)
        # No booking should wait for the map's addresses. A large file's are seldom needed by a
        # service that has stops, and take long to read.
        if scenario.stops is None or not large_osm_file(scenario.roads):
            roads.gazetteer.finder.find("")
        dispatcher = Dispatcher(
            roads,
            fleet=fleet,
            stops=scenario.stops,
            places=scenario.places,
            service=scenario.service,
            transit=scenario.transit,
            rules=scenario.rules,
            costs=scenario.costs,
            policy=scenario.policy,
            objective=scenario.objective,
            reoptimise=scenario.reoptimiser,
            columns=scenario.columns,
            date=scenario.date or store.date,
            timezone=scenario.timezone,
            seed=scenario.seed,
            threads=scenario.threads,
        )
        service = Service(dispatcher, store, start)
        notes = [*dispatcher.notes, *scenario.notes_on_unused_keys("serve")]
        with service.transaction():
            for note in notes:
                tell(f"Note      {note}")
            tell(f"Day       {dispatcher.date}, at {dispatcher.now}, in {database}")
        # All that is loaded stays, and a full collection of it would hold up an answer.
        gc.freeze()
        listener.listen()
        address = f"[{host}]" if ":" in host else host
        tell(f"Serving   http://{address}:{listener.getsockname()[1]}/docs")
        config = uvicorn.Config(make_app(service, token), log_level="warning")
        with service.improving():
            uvicorn.Server(config).run([listener])


def _bound_socket(host: str, port: int) -> socket.socket:
    """Bind the port before the slow loading, to fail early. Nobody can connect until `listen`."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        # Windows frees a port at once, and there this option would let two servers share it.
        if not hasattr(socket, "SO_EXCLUSIVEADDRUSE"):
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise InputError(f"Cannot listen on {host}:{port} ({error}). Choose another.") from error
    return listener
