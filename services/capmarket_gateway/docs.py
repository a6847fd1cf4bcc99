"""The browsable API reference at /docs: Swagger UI, served from this package's own files."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

_STATIC = Path(__file__).parent / "static"
_FILES = {
    "docs.js": (_STATIC, "text/javascript"),
    "swagger-ui-bundle.js": (_STATIC / "vendor" / "swagger-ui", "text/javascript"),
    "swagger-ui.css": (_STATIC / "vendor" / "swagger-ui", "text/css"),
}
# A reader may type an API key into the page, so it can reach no other origin.
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
}


def mount_docs(app: FastAPI) -> None:
    """Serve the page and its files. Like the OpenAPI document, they need no key."""

    @app.get("/docs", include_in_schema=False)
    async def docs() -> FileResponse:
        return FileResponse(_STATIC / "docs.html", headers=_HEADERS, media_type="text/html")

    @app.get("/docs/{name}", include_in_schema=False)
    async def docs_file(name: str) -> FileResponse:
        if name not in _FILES:
            raise HTTPException(404)
        folder, media_type = _FILES[name]
        return FileResponse(folder / name, headers=_HEADERS, media_type=media_type)
