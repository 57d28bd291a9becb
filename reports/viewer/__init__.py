"""`holter review`: a local server, and a page on which a person checks and corrects results."""

from pathlib import Path

from pipeline.support.extras import require


def serve(out: Path, port: int = 0, browser: bool = True) -> None:
    """Serve a folder of results on 127.0.0.1 until Ctrl-C. Port 0 is any free one."""
    for library in ("starlette", "uvicorn"):
        require(library, "review")
    from reports.viewer.server import run

    run(out, port, browser)
