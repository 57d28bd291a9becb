"""The server's addresses: the page, the worklist, and each view and command of a record."""

import asyncio
import json
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from pipeline.entry.review_session import ConflictError
from pipeline.review.queue import what_next
from pipeline.running.outcome import explain
from pipeline.store.text import encode_text, plain
from pipeline.support.errors import HolterError
from reports.reporter import HtmlReporter
from reports.viewer.commands import COMMANDS
from reports.viewer.desk import Desk
from reports.viewer.guard import Guard
from reports.viewer.views import VIEWS, count_to_check, state
from reports.viewer.worklist import worklist

PAGE = Path(__file__).with_name("page")
DRAWING = Path(__file__).parents[1] / "drawing"
SHARED_SCRIPTS = ("basics", "chart", "trends", "paper", "measures")
SCRIPTS = (
    *("words", "client", "selection", "strip", "rows", "tiles", "episodes", "groups"),
    *("charts", "editing", "dialogs", "rhythms", "composing", "worklist", "frame", "keys"),
)
STYLES = (DRAWING.with_name("styles") / "base.css", DRAWING / "drawing.css", PAGE / "viewer.css")
PREVIEW_POLICY = (  # the report runs apart from the viewer, and can reach nothing
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "sandbox allow-scripts; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
MALFORMED = (ValueError, TypeError, KeyError, IndexError, OverflowError, RecursionError)


def application(out: Path, token: str, port: int) -> ASGIApp:
    """Return the guarded server of a folder.

    One thread does all work on the records, a request at a time. Another counts what is left of a
    review, as the page asks for that when it is idle and must not then wait for it.
    """
    desk, (html, policy) = Desk(out), _page()
    clerk, counter = ThreadPoolExecutor(1), ThreadPoolExecutor(1)

    async def answer(work: Callable[[], Any], worker: Executor = clerk) -> Response:
        status, content = await asyncio.wrap_future(worker.submit(_attempt, work))
        return Response(json.dumps(plain(content)), status, media_type="application/json")

    async def page(request: Request) -> Response:
        return HTMLResponse(html, headers={"content-security-policy": policy})

    async def records(request: Request) -> Response:
        return await answer(lambda: {"folder": str(out), "records": worklist(out)})

    async def view(request: Request) -> Response:
        return await answer(lambda: _view(desk, request.path_params["name"], request.query_params))

    async def left(request: Request) -> Response:
        prepared = clerk.submit(_prepare_count, desk, request.query_params)
        return await answer(lambda: prepared.result()(), counter)

    async def preview(request: Request) -> Response:
        drawn = clerk.submit(_attempt, lambda: _preview(desk, request.query_params["record"]))
        status, content = await asyncio.wrap_future(drawn)
        if status != 200:
            return PlainTextResponse(content["error"], status)
        return HTMLResponse(content, headers={"content-security-policy": PREVIEW_POLICY})

    async def command(request: Request) -> Response:
        body, name = await request.body(), request.path_params["name"]
        return await answer(lambda: _command(desk, name, json.loads(body)))

    routes = [
        Route("/", page),
        Route("/worklist", records),
        Route("/preview", preview),
        Route("/view/left", left),
        Route("/view/{name}", view),
        Route("/do/{name}", command, methods=["POST"]),
    ]
    return Guard(Starlette(routes=routes), token, port)


def _view(desk: Desk, name: str, asked: Mapping[str, str]) -> dict[str, Any]:
    if name not in VIEWS:
        raise FileNotFoundError(name)
    opened = desk.record(asked["record"])
    return {**VIEWS[name](opened, asked), "revision": opened.session.revision}


def _preview(desk: Desk, name: str) -> bytes:
    """Return the report as it stands, without the toolbar that edits a report's labels."""
    report = HtmlReporter().record(desk.record(name).described)
    return encode_text(report.replace("</style>", "#toolbar { display: none }</style>", 1))


def _prepare_count(desk: Desk, asked: Mapping[str, str]) -> Callable[[], dict[str, Any]]:
    """Return what counts the rest of a review as it stands now, whatever edits follow."""
    session = desk.record(asked["record"]).session
    analysis, likeness, revision = session.analysis, session.likeness, session.revision
    return lambda: {**count_to_check(what_next(analysis, likeness)), "revision": revision}


def _command(desk: Desk, name: str, told: Mapping[str, Any]) -> dict[str, Any]:
    """Carry out a command, unless the page that sends it shows an earlier state of the record."""
    if name not in COMMANDS:
        raise FileNotFoundError(name)
    opened = desk.record(told["record"])
    if told["revision"] != opened.session.revision:
        raise ConflictError("This record was changed in another tab or by another program")
    opened.forget_report()
    return {**COMMANDS[name](opened, told), **state(opened, told)}


def _attempt(work: Callable[[], Any]) -> tuple[int, Any]:
    """Return the status and the content of an answer."""
    try:
        return 200, work()
    except FileNotFoundError:
        return 404, {"error": "There is no such record or view"}
    except ConflictError as error:
        return 409, {"error": str(error)}
    except HolterError as error:
        return 422, {"error": str(error)}
    except MALFORMED as error:
        return 400, {"error": f"The request is not understood ({explain(error)})"}
    except Exception as error:
        return 500, {"error": explain(error)}


def _joined(files: Iterable[Path]) -> str:
    return "\n".join(file.read_text("utf-8") for file in files)


def _page() -> tuple[str, str]:
    """Return the page as one file, and the policy that lets it run only that and load nothing."""
    shared = _joined(DRAWING / f"{name}.js" for name in SHARED_SCRIPTS)
    own = _joined(PAGE / f"{name}.js" for name in SCRIPTS)
    script, style = f'"use strict";\n{shared}\n{{\n{own}\n}}', _joined(STYLES)
    html = (PAGE / "viewer.html").read_text("utf-8")
    html = html.replace("<style></style>", f"<style>{style}</style>")
    html = html.replace("<script></script>", f"<script>{script}</script>")
    allowed = [b64encode(sha256(each.encode()).digest()).decode() for each in (script, style)]
    policy = (
        "default-src 'none'; script-src 'sha256-{}'; style-src 'sha256-{}'; connect-src 'self'; "
        "img-src data:; frame-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
    return html, policy.format(*allowed)
