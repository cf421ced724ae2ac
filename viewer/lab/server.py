"""The lab's HTTP server.

GET  /       The page, without a run.
POST /run    Takes the list of acts. Answers with lines of JSON: any number with `progress`, and then one with `error`,
             `cancelled` or `answer`. After an answer, a last line has the page's data. With an error, `refused`
             is the index of the act that is at fault, if one is.
POST /page   Takes the list of acts, and answers with their offline page.

The page keeps the acts, and sends them all each time. The server writes no file.
"""

import asyncio
import json
import logging
import secrets
import socket
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from ...errors import InputError
from ...simulator.scenarios.plugins import describe_failure
from ..pages import render_page
from ..watching.watched_run import Progress
from .acts import Act, RefusedAct, parse_acts
from .guard import LOOPBACK, Guard
from .lab import Answer, Lab

MOST_BODY_BYTES = 200_000
PROGRESS_S = 0.25
HEADERS = [("Cache-Control", "no-store"), ("X-Frame-Options", "DENY"), ("X-Content-Type-Options", "nosniff")]


class _Cancelled(BaseException):
    """Ends a run that nobody waits for. It is no `Exception`, so that nothing records the run so far."""


class _Job:
    """The run of one request."""

    def __init__(self, lab: Lab, acts: list[Act]) -> None:
        self.lab, self.acts = lab, acts
        self.progress: Progress | None = None
        self.cancelled = False

    def run(self) -> Answer | None:
        """The answer, or None if the job was cancelled."""
        try:
            return None if self.cancelled else self.lab.answer(self.acts, self._note)
        except _Cancelled:
            return None

    def _note(self, progress: Progress) -> None:
        self.progress = progress
        if self.cancelled:
            raise _Cancelled


class LabServer(uvicorn.Server):
    """Serves a lab on loopback. It listens once it is made, and answers while `serve_until_stopped` runs."""

    def __init__(self, lab: Lab, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(f"cannot listen on port {port}: {error.strerror}. Choose another --port") from None
        token = secrets.token_urlsafe(24)
        self.lab, self.address = lab, f"http://{LOOPBACK}:{self._socket.getsockname()[1]}/?token={token}"
        self._worker = ThreadPoolExecutor(1)
        self._job: _Job | None = None
        app = Starlette(
            routes=[
                Route("/", self._lab_page),
                Route("/run", self._run, methods=["POST"]),
                Route("/page", self._offline_page, methods=["POST"]),
            ],
            middleware=[Middleware(Guard, token)],
            exception_handlers={InputError: lambda _, error: JSONResponse(_refusal(error), 400)},
            max_body_size=MOST_BODY_BYTES,
        )
        quiet: dict[str, Any] = {"log_config": None, "access_log": False, "proxy_headers": False}
        super().__init__(uvicorn.Config(app, ws="none", lifespan="off", headers=HEADERS, **quiet))

    def serve_until_stopped(self) -> None:
        """Answer until Ctrl-C or SIGTERM, or until another thread sets `should_exit`."""
        with self._socket, self._worker:
            self.run([self._socket])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._cancel()
        await super().shutdown(sockets)

    async def _lab_page(self, _: Request) -> Response:
        lab = self.lab
        return HTMLResponse(render_page("lab.html", title=lab.name, sizes="", data="", fingerprint=lab.fingerprint))

    async def _run(self, request: Request) -> Response:
        return StreamingResponse(self._lines(parse_acts(await request.body())), media_type="application/x-ndjson")

    async def _offline_page(self, request: Request) -> Response:
        acts, answer = parse_acts(await request.body()), self.lab.latest
        if not (answer and answer.acts == acts):
            answer = await self._start(_Job(self.lab, acts))
        if answer is None:
            return PlainTextResponse("A newer request has taken its place.", 409)
        return HTMLResponse(await asyncio.to_thread(answer.page.as_html))

    async def _lines(self, acts: list[Act]) -> AsyncIterator[str]:
        running = self._start(job := _Job(self.lab, acts))
        try:
            while not (await asyncio.wait([running], timeout=PROGRESS_S))[0]:
                yield _line(progress=job.progress and job.progress._asdict())
            answer = running.result()
        except InputError as error:
            yield _line(**_refusal(error))
        except Exception as error:
            logging.getLogger(__name__).exception("A run has failed")
            yield _line(error=f"the run raised {describe_failure(error)}")
        else:
            if answer is None:
                yield _line(cancelled=True)
                return
            about = {name: getattr(answer, name) for name in ("scenario", "settings", "warnings")}
            yield _line(answer=about | {"name": self.lab.name, "title": answer.page.title, "sizes": answer.page.sizes})
            yield await asyncio.to_thread(answer.page.data_as_json)
        finally:
            job.cancelled = True  # the page may have stopped listening

    def _start(self, job: _Job) -> asyncio.Future[Answer | None]:
        """Cancel the job that is running, and start this one after it."""
        self._cancel()
        self._job = job
        return asyncio.get_running_loop().run_in_executor(self._worker, job.run)

    def _cancel(self) -> None:
        if self._job:
            self._job.cancelled = True


def _refusal(error: Exception) -> dict[str, Any]:
    return {"error": str(error), "refused": error.index if isinstance(error, RefusedAct) else None}


def _line(**values: Any) -> str:
    return json.dumps(values) + "\n"
