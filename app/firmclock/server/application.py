"""The application factory."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import APIRouter, FastAPI

from firmclock.bidding_window.public_address import CHECK_SECONDS, PublicAddress
from firmclock.common.folders import STATIC
from firmclock.database.engine import Database
from firmclock.database.notifications import Hub
from firmclock.server import description, features, metrics
from firmclock.server.files import SharedFiles
from firmclock.server.health import CommitCheck
from firmclock.server.observation import Observed
from firmclock.server.ticker import Tick, ticking
from firmclock.settings import Settings
from firmclock.web import problems
from firmclock.web.batches import Batches
from firmclock.web.headers import SecurityHeaders
from firmclock.web.limits import Admission


def create_app(
    database: Database, settings: Settings, routers: Sequence[APIRouter] = (), ticks: Sequence[Tick] = ()
) -> FastAPI:
    """`routers` and `ticks` are for the demo, whose open door must not exist in any other server."""
    address_checks: list[Tick] = []
    if settings.watch_public_url:
        address = database.info["public_address"] = PublicAddress(settings.url)
        address_checks.append((address.check, CHECK_SECONDS))

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.admission = Admission(app.state.settings)
        app.state.batches = Batches()
        app.state.hub = Hub()
        app.state.commit_check = CommitCheck(app.state.database)
        listener = asyncio.create_task(app.state.hub.listen(app.state.database.arguments))
        with ticking(app.state.database, [*features.ticks(), *ticks, *address_checks]):
            yield
        listener.cancel()

    app = description.DescribedApp(
        title="Firmclock",
        version=version("firmclock"),
        description=description.introduction(settings),
        openapi_url=None,  # `description` has these routes, behind the same limits as any other.
        lifespan=lifespan,
        # FastAPI's own telemetry can export what a request held.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.database = database
    app.state.settings = settings
    for router in [*routers, *features.routers(), metrics.router, description.router]:
        app.router.routes += router.routes  # Through `include_router`, each request is matched twice.
    app.mount("/static", SharedFiles(directory=STATIC))
    app.mount(description.SWAGGER_PATH, SharedFiles(directory=description.SWAGGER_FILES))
    app.add_middleware(Observed)
    app.add_middleware(SecurityHeaders)
    problems.install(app)
    return app
