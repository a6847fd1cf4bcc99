"""The web console: static files, which reach the market only through /v1."""

import re
from base64 import b64encode
from hashlib import sha256

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from capmarket_console import FILES
from capmarket_read.web import ECHARTS

# Not the system's table: Windows can call a script text/plain, and a browser then refuses it.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".svg": "image/svg+xml",
}
_IMPORT_MAP = re.compile(rb'<script type="importmap">(.*?)</script>')


def mount_console(app: FastAPI) -> None:
    """Serve the page at `/` and its files under `/console/`. They hold no data, so need no key."""
    page = (FILES / "index.html").read_bytes()
    paths = {path.relative_to(FILES).as_posix(): path for path in FILES.rglob("*")}
    paths["vendor/echarts.js"] = ECHARTS
    files = {
        name: _File(path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for name, path in paths.items()
        if path.suffix in _MEDIA_TYPES
    }
    index = _File(page, "text/html", {"Content-Security-Policy": _policy(page)})

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def console(request: Request) -> Response:
        return index.answer(request)

    @app.api_route("/console/{name:path}", methods=["GET", "HEAD"], include_in_schema=False)
    async def console_file(request: Request, name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return files[name].answer(request)


class _File:
    """A browser asks again at each load, so an upgrade never mixes old modules with new."""

    def __init__(self, data: bytes, media_type: str, headers: dict[str, str] | None = None) -> None:
        self._data, self._media_type = data, media_type
        self._headers = {
            "ETag": f'"{sha256(data).hexdigest()[:32]}"',
            "Cache-Control": "no-cache",
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
            **(headers or {}),
        }

    def answer(self, request: Request) -> Response:
        if request.headers.get("if-none-match") == self._headers["ETag"]:
            return Response(status_code=304, headers=self._headers)
        return Response(self._data, headers=self._headers, media_type=self._media_type)


def _policy(page: bytes) -> str:
    """Nothing from another origin, and nothing inline but the import map."""
    (import_map,) = _IMPORT_MAP.findall(page)
    digest = b64encode(sha256(import_map).digest()).decode()
    return (
        f"default-src 'none'; script-src 'self' 'sha256-{digest}'; style-src 'self'; "
        "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
