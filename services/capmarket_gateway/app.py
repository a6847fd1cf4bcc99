"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from capmarket_gateway.access import CURRENT_VIEWS
from capmarket_gateway.console import mount_console
from capmarket_gateway.dependencies import Dependencies
from capmarket_gateway.docs import mount_docs
from capmarket_gateway.observed import Observed
from capmarket_gateway.openapi import complete_openapi, tags
from capmarket_gateway.problems import answer_errors_as_problems, documented
from capmarket_gateway.routes.commands import command_routes
from capmarket_gateway.routes.events import event_routes
from capmarket_gateway.routes.explanations import explanation_routes
from capmarket_gateway.routes.exports import export_routes
from capmarket_gateway.routes.health import health_routes
from capmarket_gateway.routes.keys import key_routes
from capmarket_gateway.routes.reads import read_routes
from capmarket_gateway.routes.setup import setup_routes
from capmarket_gateway.routes.uploads import upload_routes

_DESCRIPTION = """\
An electricity capacity market. Quantities are whole kW, and prices and money whole cents.
Send an API key as `Authorization: Bearer KEY`, and give each command an `Idempotency-Key`.
A command answered 2xx is durable. Errors are RFC 9457 problems with a stable `reason`.
"""


def create_app(deps: Dependencies) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        following = asyncio.create_task(deps.keys.follow())
        try:
            yield
        finally:
            following.cancel()
            await asyncio.wait([following])
            await deps.close()

    app = FastAPI(
        title="capmarket",
        version=version("capmarket"),
        description=_DESCRIPTION,
        openapi_tags=tags(),
        lifespan=lifespan,
        docs_url=None,  # FastAPI's pages load their scripts from the internet.
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.deps = deps
    app.add_middleware(Observed, metrics=deps.metrics)
    answer_errors_as_problems(app)
    complete_openapi(app)
    app.include_router(health_routes(deps))
    problems = documented(401, 403, 404, 422, 429, 503)
    for routes in (command_routes, upload_routes, setup_routes, export_routes, key_routes):
        app.include_router(routes(deps), prefix="/v1", responses=problems)
    for routes in (read_routes, event_routes, explanation_routes):
        app.include_router(
            routes(deps), prefix="/v1", responses=problems, dependencies=[CURRENT_VIEWS]
        )
    mount_docs(app)
    mount_console(app)
    return app
