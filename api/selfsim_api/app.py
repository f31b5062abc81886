"""The application, and the server that runs it."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvicorn
from fastapi import APIRouter, Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

import selfsim
from selfsim_api.conditions import HeadAsGet
from selfsim_api.guard import Guard
from selfsim_api.housekeeping import start_housekeeping
from selfsim_api.page import routes as page
from selfsim_api.page import submitting
from selfsim_api.page.listing import Listing
from selfsim_api.problems import handle_problems, problems
from selfsim_api.routes import catalogue, jobs, operations, results, schema, tokens, uploads, work
from selfsim_api.service import Service
from selfsim_storage.sessions import Sessions
from selfsim_storage.settings import Settings
from selfsim_worker.queue.broker_url import parse_broker_url


def create_app(settings: Settings) -> FastAPI:
    settings.secret("token")
    parse_broker_url(settings.secret("broker_url"))  # before the data folder is made
    service = Service(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        service.reconciler.start()
        housekeeping = start_housekeeping(service.store)
        yield
        housekeeping.set()
        service.reconciler.stop()

    app = FastAPI(
        title="selfsim",
        version=selfsim.__version__,
        summary="Simulate self-similar random processes, and test data against them.",
        lifespan=lifespan,
        openapi_url=None,
        redirect_slashes=False,
    )
    sessions = Sessions(service.store)
    app.state.service, app.state.sessions, app.state.listing = service, sessions, Listing(service)
    # The guard checks the token. This dependency only puts it in the schema.
    guarded = APIRouter(
        dependencies=[Depends(HTTPBearer(auto_error=False))], responses=problems(401, 403, 413, 503)
    )
    for module in (jobs, results, uploads, catalogue, tokens, operations, work):
        guarded.include_router(module.router)
    app.include_router(guarded)
    app.include_router(operations.open_router)
    app.include_router(schema.router)
    app.include_router(page.router)
    app.include_router(submitting.router)
    app.mount("/static", StaticFiles(packages=[("selfsim_api.page", "static")]))
    app.add_middleware(HeadAsGet)
    app.add_middleware(Guard, settings=settings, tokens=service.store.tokens, sessions=sessions)
    handle_problems(app)
    return app


def run_api(settings: Settings, host: str, port: int) -> None:
    """Serve the API until told to stop."""
    app = create_app(settings)
    tempfile.tempdir = str(app.state.service.store.scratch)  # Forms are spooled, and /tmp may be memory.
    uvicorn.run(
        app, host=host, port=port, log_config=None, access_log=False, timeout_graceful_shutdown=3, ws="none"
    )
