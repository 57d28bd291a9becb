"""Listening on the loopback address, and telling the user where."""

import os
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from pipeline.store.result import RESULT
from pipeline.support import console
from pipeline.support.allocator import reuse_freed_memory
from pipeline.support.errors import UsageError
from reports.viewer.routes import application
from reports.viewer.worklist import record_folders

HOST = "127.0.0.1"
TOKEN_BYTES = 24
SPARE_BYTES, LARGE_BYTES = 16 << 20, 4 << 20


def run(out: Path, port: int, browser: bool) -> None:
    """See `reports.viewer.serve`."""
    server, listener, address = prepare(out, port)
    reuse_freed_memory(LARGE_BYTES, SPARE_BYTES)  # by itself, glibc keeps 130 MB more for 14 days
    console.say(f"Review: {address}")
    console.say("Each edit is saved at once. Ctrl-C ends the server.")
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with listener, suppress(KeyboardInterrupt):
        server.run([listener])


def prepare(out: Path, port: int) -> tuple[uvicorn.Server, socket.socket, str]:
    """Return a server that is yet to run, the socket that it will answer, and its address."""
    out = out.resolve()
    _check_folder(out)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise UsageError(f"cannot listen on port {port}: {cause}. Try port=0") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, port = secrets.token_urlsafe(TOKEN_BYTES), listener.getsockname()[1]
    config = uvicorn.Config(
        application(out, token, port),
        log_config=None,
        access_log=False,  # it would hold the token and the records' names
        proxy_headers=False,
        server_header=False,
        lifespan="off",
        ws="none",
    )
    return uvicorn.Server(config), listener, f"http://{HOST}:{port}/?token={token}"


def _check_folder(out: Path) -> None:
    if record_folders(out):
        return
    if (out / RESULT).exists():
        raise UsageError(f"{out} is one record's folder: give the folder above it")
    if job := next(out.glob(f"[!.]*/[!.]*/{RESULT}"), None):
        raise UsageError(f"{out} holds folders of results: give one, such as {job.parents[1]}")
    raise UsageError(f"{out} holds no results")
