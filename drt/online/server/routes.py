"""The HTTP routes of `drt serve`. Their docstrings appear in the API's own pages."""

import ipaddress
import secrets
from collections.abc import Awaitable, Callable
from importlib.metadata import version
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from drt.inputs.formats.json_tables import parse_json
from drt.inputs.tables.columns import COLUMNS
from drt.model.settings import Settings
from drt.online.server.database import StorageError
from drt.online.server.service import Service
from drt.online.state.bookings import Answer, ReusedIdError, TooLateError, UnknownIdError
from drt_base.errors import InputError

MOST_BODY_BYTES = 65_536
# The HTTP status of each kind of `InputError`. Any other kind gets 422.
_STATUS = {UnknownIdError: 404, TooLateError: 409, ReusedIdError: 409, StorageError: 503}
_BOOKING_SCHEMA = {
    "type": "object",
    "required": ["request_id"],
    "properties": {
        name: {"type": ["string", "number", "null"]} for name in COLUMNS["requests"].split()
    },
    "examples": [
        {"request_id": "r1", "origin_stop": "A", "destination_stop": "B", "depart_at": "08:30"},
        {
            "request_id": "r2",
            "origin_address": "12 High Street",
            "destination_address": "Clinic",
            "arrive_by": "10:00",
            "name": "Rider 2",
        },
    ],
}


class VehicleEvent(Settings):
    """`delay` needs `minutes`, and `no-show` needs `request_id`."""

    event: Literal["delay", "breakdown", "no-show"]
    minutes: float | None = None
    request_id: str | None = None


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def make_app(service: Service, token: str | None = None) -> FastAPI:
    """The web application. With a token, all but `/health` and the API's own pages need it."""
    app = FastAPI(title="drt-planner", version=version("drt-planner"))
    routes = APIRouter(
        dependencies=[Depends(_token_check(token) if token else _require_local_caller)]
    )
    _add_request_routes(routes, service)
    _add_vehicle_routes(routes, service)
    app.include_router(routes)

    @app.get("/health")
    def health() -> dict[str, str]:
        """The service day and its clock. It fails while the database cannot be written."""
        with service.transaction() as dispatcher:
            return {"status": "ok", "date": str(dispatcher.date), "now": dispatcher.now}

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> JSONResponse:
        detail = str(error).encode(errors="replace").decode()
        return JSONResponse({"detail": detail}, _STATUS.get(type(error), 422))

    return app


async def _body(request: Request) -> dict[str, Any]:
    """A JSON object, read no further than the limit. Numbers keep the digits that were sent."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MOST_BODY_BYTES:
            raise HTTPException(413, f"The body is over {MOST_BODY_BYTES:,} bytes. Send less.")
    try:
        found = parse_json(
            body.decode("utf-8-sig"), "the body", parse_float=str, parse_int=str, parse_constant=str
        )
    except UnicodeError:
        raise HTTPException(400, "the body: it is not UTF-8. Send JSON in UTF-8.") from None
    except InputError as error:
        raise HTTPException(400, ascii(str(error))[1:-1]) from None
    if not isinstance(found, dict):
        raise InputError("the body: it is not a JSON object. Send one, with a key for each value.")
    return found


Body = Annotated[dict[str, Any], Depends(_body)]


def _add_request_routes(routes: APIRouter, service: Service) -> None:
    @routes.post("/requests", openapi_extra=_body_schema(_BOOKING_SCHEMA))
    def book(body: Body) -> Answer:
        """Accept or reject a request. A retry is safe; another trip under a known id gets 409."""
        with service.transaction() as dispatcher:
            return dispatcher.book(body)

    @routes.get("/requests/{request_id:path}")
    def look_up(request_id: str) -> Answer:
        """Where a request stands now."""
        with service.transaction() as dispatcher:
            return dispatcher.look_up(request_id)

    @routes.delete("/requests/{request_id:path}")
    def cancel(request_id: str) -> Answer:
        """Cancel a request that has not been picked up."""
        with service.transaction() as dispatcher:
            return dispatcher.cancel(request_id)

    @routes.get("/flagged")
    def flagged() -> list[Answer]:
        """The riders who have yet to arrive, and whose promise may not be kept."""
        with service.transaction() as dispatcher:
            return dispatcher.flagged()


def _add_vehicle_routes(routes: APIRouter, service: Service) -> None:
    @routes.post(
        "/vehicles/{vehicle_id:path}/events",
        openapi_extra=_body_schema(VehicleEvent.model_json_schema()),
    )
    def report(vehicle_id: str, body: Body) -> list[Answer]:
        """Report a delay, a breakdown or a no-show. Answers as `/flagged` then does."""
        event = VehicleEvent(**body)
        needs = {"delay": {"minutes"}, "no-show": {"request_id"}, "breakdown": set()}[event.event]
        if event.model_dump(exclude_none=True).keys() != {"event", *needs}:
            raise InputError(f"A {event.event} event has the keys {', '.join(['event', *needs])}.")
        with service.transaction() as dispatcher:
            if event.minutes is not None:
                return dispatcher.delay(vehicle_id, minutes=event.minutes)
            if event.request_id is None:
                return dispatcher.break_down(vehicle_id)
            dispatcher.no_show(event.request_id, vehicle_id=vehicle_id)
            return dispatcher.flagged()

    @routes.get("/vehicles/{vehicle_id:path}/stops")
    def next_stops(vehicle_id: str) -> list[dict[str, Any]]:
        """A driver's visits to come."""
        with service.transaction() as dispatcher:
            return dispatcher.next_stops(vehicle_id)

    @routes.get("/plan.geojson")
    def plan() -> JSONResponse:
        """Where each vehicle is, the rest of its route along the roads, and its visits."""
        return JSONResponse(service.geojson(), media_type="application/geo+json")


def _body_schema(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def _token_check(token: str) -> Callable[..., Awaitable[None]]:
    scheme = Depends(HTTPBearer(auto_error=False))

    async def check(given: HTTPAuthorizationCredentials | None = scheme) -> None:
        if not (given and secrets.compare_digest(given.credentials.encode(), token.encode())):
            remedy = "Send the service's token, as Authorization: Bearer TOKEN."
            raise HTTPException(401, remedy, {"WWW-Authenticate": "Bearer"})

    return check


async def _require_local_caller(request: Request) -> None:
    """Without a token, a web page in a browser on this machine must not get in either."""
    host = request.headers.get("host", "")
    own_page = request.headers.get("origin") in (None, f"http://{host}")
    if not (own_page and is_loopback(request.url.hostname or "")):
        raise HTTPException(403, "Without a token, only this machine's own programs are served.")
