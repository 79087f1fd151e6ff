"""The web application: the API, and the page that uses it."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from ..device.daemon.box import Box
from .access import Access
from .errors import RESPONSES, explain_errors
from .guard import Guard
from .routes import (
    answers,
    exports,
    jobs,
    layers,
    report,
    run,
    sites,
    state,
    sync,
    trees,
    uploads,
    views,
)

ROUTERS = (state, sites, answers, uploads, jobs, sync, run, layers, trees, views, report, exports)
DESCRIPTION = (
    "The sites of one box. Off loopback every request needs the access code, as"
    " `Authorization: Bearer CODE`. Lengths are metres, in the site's coordinates."
)


def make_app(box: Box, access: Access) -> FastAPI:
    app = FastAPI(
        title="Leafsight",
        version=version("leafsight"),
        description=DESCRIPTION,
        responses=RESPONSES,
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
    )
    app.state.box, app.state.live, app.state.access = box, box.live, access
    explain_errors(app)
    for module in ROUTERS:
        app.include_router(module.router)
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.mount(
        "/", StaticFiles(directory=Path(__file__).with_name("static"), html=True, check_dir=False)
    )
    app.add_middleware(Guard, access)
    return app
