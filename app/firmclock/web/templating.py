"""Rendering pages and reports in a person's language."""

import secrets
from collections.abc import Hashable, Mapping
from contextvars import ContextVar
from functools import cache, lru_cache, partial
from urllib.parse import quote, unquote

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from firmclock.accounts.permissions import Permission
from firmclock.common.folders import STATIC, TEMPLATES
from firmclock.web import navigation
from firmclock.web.access import VISITOR_COOKIE, csrf_secret, csrf_token
from firmclock.web.forms import PageForms
from firmclock.web.language import LANGUAGES, Language, language_of
from firmclock.web.quick_jinja import QuickEnvironment
from firmclock.web.static_files import fingerprint

FLASH_COOKIE = "firmclock_flash"
MAX_FLASH = 400
FILTERS = ("number", "money", "percent", "date", "month", "time", "datetime", "typed", "show")

_BLANK = secrets.token_hex(16)  # No user's text can hold it, since no page does.


_drawing: ContextVar[Mapping[str, object]] = ContextVar("drawing")


class _MacroNames(dict[str, object]):
    """The macros are defined once. Beside the globals, they see the values of the page being drawn."""

    def __contains__(self, name: object) -> bool:
        return name in _drawing.get({}) or super().__contains__(name)

    def __missing__(self, name: str) -> object:
        return _drawing.get()[name]


@cache
def _embedded(name: str) -> Markup:
    return Markup((STATIC / name).read_text(encoding="utf-8"))


@cache
def environment(language: Language) -> Environment:
    """One for each language, so that macros and filters need not be told which."""
    jinja = QuickEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=language.show,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    jinja.filters |= {name: getattr(language, name) for name in FILTERS}
    jinja.globals |= {
        "_": language.say,
        "language": language,
        "languages": LANGUAGES.values(),
        "navigation": navigation,
        "Permission": Permission,
        "embedded": _embedded,
        "shared": partial(_shared, language),
        "fingerprint": fingerprint(),
    }
    jinja.globals["ui"] = jinja.get_template("macros.html").make_module(
        _MacroNames(jinja.globals), shared=True
    )
    return jinja


def render_document(template: str, language: Language, /, **context: object) -> str:
    """A template as text, with no request: for reports, which extend `report.html`."""
    drawing = _drawing.set(context)
    try:
        return environment(language).get_template(template).render(context)
    finally:
        _drawing.reset(drawing)


@lru_cache(4096, typed=True)
def _with_blanks(language: Language, template: str, /, *blanks: str, **common: Hashable) -> list[str]:
    """Text and the names of blanks, in turn."""
    marked = {name: f"{_BLANK}{name}{_BLANK}" for name in blanks}
    return render_document(template, language, page_forms=PageForms(None), **common, **marked).split(_BLANK)


def _shared(
    language: Language,
    template: str,
    own: Mapping[str, str] | None = None,
    /,
    page_forms: PageForms | None = None,
    **common: Hashable,
) -> Markup:
    """A part that many people's pages have, drawn once for each set of `common` values.

    It sees no others, so it can leak none: in place of each `own` text it gets a blank, filled in afterwards.
    """
    own = own or {}
    if page_forms and page_forms.refused:
        return Markup(render_document(template, language, page_forms=page_forms, **common, **own))
    parts = _with_blanks(language, template, *own, **common).copy()
    parts[1::2] = [escape(own[name]) for name in parts[1::2]]
    return Markup("".join(parts))


def render(request: Request, template: str, /, status: int = 200, **context: object) -> HTMLResponse:
    known = csrf_secret(request)
    secret = known or secrets.token_urlsafe(32)
    # A page that refreshes itself in the background must not use up another tab's message.
    flash = "" if "hx-request" in request.headers else unquote(request.cookies.get(FLASH_COOKIE, ""))
    shared = {
        "request": request,
        "me": getattr(request.state, "caller", None),
        "csrf_token": csrf_token(secret),
        "page_forms": PageForms(getattr(request.state, "refused_form", None)),
        "flash": flash,
        "status_code": status,
    }
    response = HTMLResponse(render_document(template, language_of(request), **shared | context), status)
    if not known:
        response.set_cookie(VISITOR_COOKIE, secret, httponly=True, secure=request.url.scheme == "https")
    if flash:
        response.delete_cookie(FLASH_COOKIE)
    return response


def redirect(request: Request, path: str, message: str = "") -> RedirectResponse:
    """The answer to a form that succeeded. The next page shows the message once."""
    response = RedirectResponse(path, 303)
    if message:
        said = quote(language_of(request).show(message)[:MAX_FLASH], safe="")
        response.set_cookie(FLASH_COOKIE, said, 60, httponly=True, secure=request.url.scheme == "https")
    return response
