"""The HTTP service: VROOM's requests at / as vroom-express takes them, and our own instances at /solve."""

import logging
import secrets
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.requests import ClientDisconnect

from prpso.formats.native import instance_json
from prpso.formats.pages import render
from prpso.formats.storage import json_text, parse_json
from prpso.formats.vroom import request as vroom_format
from prpso.model.errors import InputError
from prpso.service import vroom
from prpso.service.admission import Limits, Queue, Refusal
from prpso.solvers import solve
from prpso.solvers.search import default_seconds

_ERRORS: dict[int | str, dict[str, Any]] = {
    400: {"description": "The input is wrong (code 2)"},
    401: {"description": "The token is missing or wrong"},
    408: {"description": "The request took too long to arrive"},
    413: {"description": "The request is beyond a limit of size, tasks or time (code 4)"},
    500: {"description": "An internal error (code 1), or legs that cannot be found (code 3)"},
    503: {"description": "Too many requests are waiting"},
}
_CLIENT_CLOSED = 499


def _body(schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def make_app(settings: vroom.Settings, limits: Limits, token: str | None = None) -> FastAPI:
    described = (
        f"A request may have {limits.megabytes:g} MB and {limits.tasks:,} tasks, and ask for {limits.seconds:g} s."
        f" {limits.workers} are solved at once, and {limits.waiting} may wait."
    )
    # The usual pages of FastAPI load their scripts from the network.
    app = FastAPI(
        title="prpso", version=version("prpso"), description=described, docs_url=None, redoc_url=None
    )
    queue, schema = (
        Queue(limits),
        vroom_format.Request.model_json_schema(ref_template="#/components/schemas/{model}"),
    )
    parts = schema.pop("$defs")

    def check_size(count: int, seconds: float | None) -> None:
        if count > limits.tasks:
            raise Refusal(413, 4, f"{count:,} tasks or vehicles are more than the limit of {limits.tasks:,}")
        if seconds is not None and seconds > limits.seconds:
            raise Refusal(413, 4, f"{seconds:g} s are more than the limit of {limits.seconds:g} s")

    async def respond(request: Request, work: Callable[[bytes, Callable[[], bool]], Any]) -> Response:
        given = request.headers.get("authorization", "").removeprefix("Bearer ").encode()
        try:
            if token is not None and not secrets.compare_digest(given, token.encode()):
                raise Refusal(401, vroom.INPUT_ERROR, "give the token in the header Authorization")
            text = await queue.run(request, lambda body, is_cancelled: json_text(work(body, is_cancelled)))
            return Response(text, media_type="application/json")
        except ClientDisconnect:
            return Response(status_code=_CLIENT_CLOSED)
        except Refusal as refusal:
            headers = {503: {"Retry-After": "1"}, 401: {"WWW-Authenticate": "Bearer"}}.get(refusal.status)
            return JSONResponse({"code": refusal.code, "error": str(refusal)}, refusal.status, headers)
        except Exception as error:
            answer = vroom.error_json(error)
            if answer["code"] == vroom.INTERNAL_ERROR:
                logging.getLogger(__name__).exception("A request failed")
            return Response(
                json_text(answer),
                400 if answer["code"] == vroom.INPUT_ERROR else 500,
                media_type="application/json",
            )

    # openrouteservice's clients add one of these two to the address that they are given.
    @app.post("/vroom/v0", include_in_schema=False)
    @app.post("/optimization", include_in_schema=False)
    @app.post(
        "/", summary="Solve a problem in VROOM's format", responses=_ERRORS, openapi_extra=_body(schema)
    )
    async def solve_vroom(request: Request) -> Response:
        """The flags go under options: g for geometry, c to check the steps, l for seconds, t for threads, x for
        effort.
        """

        def work(body: bytes, is_cancelled: Callable[[], bool]) -> Any:
            given = vroom_format.parse_request(parse_json(body))
            check_size(
                max(len(given.jobs) + 2 * len(given.shipments), len(given.vehicles)), given.options.limit
            )
            return vroom.answer(given, settings, is_cancelled)

        return await respond(request, work)

    @app.post(
        "/solve",
        summary="Solve an instance in prpso's format",
        responses=_ERRORS,
        openapi_extra=_body({"type": "object", "required": ["stops", "vehicles"]}),
    )
    async def solve_own(
        request: Request,
        time_limit: Annotated[float | None, Query(ge=0, allow_inf_nan=False)] = None,
        seed: Annotated[int, Query(ge=0)] = 0,
        partial: bool = False,
    ) -> Response:
        """The answer is a result, also where it says that there is no plan. Stops without legs are laid on the map."""

        def work(body: bytes, is_cancelled: Callable[[], bool]) -> Any:
            instance = instance_json.from_dict(parse_json(body))
            check_size(max(len(instance.stops) - 1, len(instance.vehicles)), time_limit)
            has_legs = (
                instance.has_own_segments
                or instance.distance_m is not None
                or instance.duration_s is not None
            )
            if settings.on_roads and instance.is_geographic and not has_legs:
                instance = settings.on_roads(instance)
            seconds = min(default_seconds(instance), limits.seconds) if time_limit is None else time_limit
            return solve(
                instance, time_limit=seconds, seed=seed, partial=partial, is_cancelled=is_cancelled
            ).to_dict()

        return await respond(request, work)

    @app.get("/health", summary="Say that the server is up, and how many requests it has in hand")
    async def health() -> dict[str, int]:
        return {"requests": queue.size}

    @app.get("/docs", include_in_schema=False)
    async def docs() -> HTMLResponse:
        return HTMLResponse(render(__package__, "api.html", api=app.openapi()))

    @app.exception_handler(RequestValidationError)
    async def refuse_query(request: Request, error: RequestValidationError) -> JSONResponse:
        fault = error.errors()[0]
        return JSONResponse(vroom.error_json(InputError(f"{fault['loc'][-1]}: {fault['msg']}")), 400)

    app.openapi().setdefault("components", {}).setdefault("schemas", {}).update(parts)
    return app
