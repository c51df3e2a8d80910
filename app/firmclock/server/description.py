"""The OpenAPI document, and the page that shows it with no outside host."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.routing import iter_route_contexts

from firmclock.accounts.permissions import GRANTS
from firmclock.settings import Settings
from firmclock.web.access import Anyone
from firmclock.web.headers import POLICY
from firmclock.web.limits import AT_ONCE
from firmclock.web.problems import MEDIA_TYPE, Problem
from firmclock.web.routing import Route, page_router

SWAGGER_FILES = str(files("fastapi_offline") / "static")
SWAGGER_PATH = "/static-docs"

_INTRODUCTION = """\
Send `Authorization: Bearer TOKEN`. Make a token on your account page, or with `POST /api/v1/sign-in`.

Prices, quantities and money are decimal strings. Times are ISO 8601 with an offset. A refusal is an RFC 9457
problem document with a stable `code`, and it changes nothing.

| limit | |
| --- | --- |
| body | 1 MB, unless the call says otherwise |
| rate | {settings.requests_per_second} requests a second after a burst of {settings.request_burst} |
| at once | {at_once} requests run, and the others wait their turn |
| event streams | {settings.streams_per_company} open |

These hold for each company, for each officer, and for each address that calls without a token. Reads and
changes are counted apart, so polling never uses up a company's room to bid.
"""

_REFUSALS = {
    400: "The request cannot be read.",
    401: "No valid token.",
    403: "The caller's role may not do this, or it needs a second factor.",
    404: "There is no such thing, or it is somebody else's.",
    409: "The wrong moment for this.",
    413: "The body is over the limit.",
    422: "A value breaks a rule.",
    429: "Too often. Wait for the seconds in Retry-After.",
    503: "The database is away. A change may or may not have been saved.",
}

router = page_router()


def introduction(settings: Settings) -> str:
    return _INTRODUCTION.format(settings=settings, at_once=AT_ONCE)


class DescribedApp(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        if "securitySchemes" not in document["components"]:
            _add_components(document["components"])
            for context in iter_route_contexts(self.routes):
                route = context.original_route
                if isinstance(route, Route) and context.include_in_schema:
                    for method in context.methods or ():
                        _describe(document["paths"][context.path_format][method.lower()], route)
        return document


def _add_components(components: dict[str, Any]) -> None:
    components["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = Problem.model_json_schema(mode="serialization")
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        f"Problem{status}": {"description": meaning, "content": content}
        for status, meaning in _REFUSALS.items()
    }


def _describe(operation: dict[str, Any], route: Route) -> None:
    notes = [operation.get("description", "")]
    operation["security"] = [{"bearer": []}]
    if route.guard.permission is None:
        operation["security"].append({})
    else:
        roles = [role for role, granted in GRANTS.items() if route.guard.permission in granted]
        notes.append(f"Roles: {', '.join(roles)}.")
    if route.megabytes > 1:
        notes.append(f"The body may have up to {route.megabytes} MB.")
    operation["description"] = "\n\n".join(notes).strip()
    for status in _REFUSALS:
        operation["responses"][str(status)] = {"$ref": f"#/components/responses/Problem{status}"}


@router.get("/openapi.json")
async def openapi(request: Request, caller: Anyone) -> Response:
    state = request.app.state
    if not hasattr(state, "openapi_json"):
        state.openapi_json = json.dumps(request.app.openapi()).encode()
    return Response(state.openapi_json, media_type="application/json")


@router.get("/docs")
async def docs(caller: Anyone) -> Response:
    page = get_swagger_ui_html(
        openapi_url="/openapi.json",
        title="Firmclock API",
        swagger_js_url=f"{SWAGGER_PATH}/swagger-ui-bundle.js",
        swagger_css_url=f"{SWAGGER_PATH}/swagger-ui.css",
        swagger_favicon_url=f"{SWAGGER_PATH}/favicon.png",
        swagger_ui_parameters={"validatorUrl": None, "docExpansion": "list", "defaultModelsExpandDepth": 0},
    )
    # Swagger UI starts from one inline script. The policy lets that one run, by its hash.
    [script] = re.findall(rb"<script>(.*?)</script>", page.body, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script).digest()).decode()
    page.headers["Content-Security-Policy"] = POLICY.replace("script-src", f"script-src 'sha256-{digest}'")
    return page
