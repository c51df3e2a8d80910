"""The one way in: who calls, how much they may send, and a transaction that commits before the answer."""

import functools
import inspect
import time
from collections.abc import Callable, Coroutine, Hashable, Sequence
from contextlib import AsyncExitStack
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from firmclock.accounts.actions import actor, note_action
from firmclock.accounts.models import CredentialKind
from firmclock.common.errors import Refusal
from firmclock.web.access import CSRF_FIELD, Guard, admit, check_csrf, look_up, origin, presented
from firmclock.web.batches import Answer, Batches, Item
from firmclock.web.bodies import MEGABYTE, Aborted, BoundedRequest
from firmclock.web.limits import Admission

API = "/api/v1"
MAX_FORM_FIELDS = 20_000

# A request that dawdles longer than this is checked again, or it could be held open past a revocation.
TRUSTED_SECONDS = 3

_current: ContextVar[Request] = ContextVar("request")


async def _session(request: Request) -> Session:
    db: Session = request.app.state.database.session()
    request.state.db = db
    return db


async def _form(request: Request) -> FormData:
    return await request.form()


async def _body(request: Request) -> bytes:
    return await request.body()


Db = Annotated[Session, Depends(_session)]
"""The request's transaction. It commits when the route returns, and rolls back if it raises."""

Posted = Annotated[FormData, Depends(_form)]
RawBody = Annotated[bytes, Depends(_body)]


@dataclass(frozen=True)
class BodyLimit:
    megabytes: int

    async def __call__(self) -> None:
        """Only a mark for `Route` to find."""


def accepts(megabytes: int) -> list[Any]:
    """A route's `dependencies`, where it takes a body of more than one megabyte."""
    return [Depends(BodyLimit(megabytes))]


async def _checks_a_secret() -> None:
    """Only a mark for `Route` to find."""


CHECKS_A_SECRET = [Depends(_checks_a_secret)]
"""A route's `dependencies`, where it hashes a password or tries a code. Such routes take turns."""


async def _can_wait() -> None:
    """Only a mark for `Route` to find."""


CAN_WAIT = [Depends(_can_wait)]
"""A route's `dependencies`, where no person waits for its answer. It lets a rush of bids pass first."""


class EarlyAnswer(Exception):
    """Ends a route with this answer in place of its usual one. Unlike a refusal, it commits."""

    def __init__(self, response: Response) -> None:
        self.response = response


def _commit_after(request: Request, name: str, work: Callable[[], Answer]) -> Answer:
    db: Session | None = getattr(request.state, "db", None)
    if db is None:
        return work()
    with db:
        answer = work()
        if request.method != "GET":
            note_action(db, actor(db, request.state.caller), name, request.scope["path"])
        db.commit()
    return answer


async def _in_a_thread(request: Request, name: str, work: Callable[[], Answer]) -> Answer:
    if request.method != "GET":
        return await run_in_threadpool(_commit_after, request, name, work)
    async with request.app.state.admission.reading:
        await request.app.state.batches.give_way()
        return await run_in_threadpool(_commit_after, request, name, work)


def _committing(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    """Run the route and its commit in one thread, so that no connection is held while waiting for one."""

    # Given a plain function, FastAPI would go to a thread a second time just to look at the answer.
    @functools.wraps(endpoint)
    async def in_a_thread(**arguments: Any) -> Any:
        return await _in_a_thread(_current.get(), endpoint.__name__, functools.partial(answer, arguments))

    def answer(arguments: dict[str, Any]) -> Any:
        try:
            return endpoint(**arguments)
        except EarlyAnswer as early:
            return early.response

    return endpoint if inspect.iscoroutinefunction(endpoint) else in_a_thread


async def run_in_transaction(request: Request, service: Callable[..., Answer], *arguments: object) -> Answer:
    """For a route that is a coroutine: call a service in a transaction of the request's own."""
    work = functools.partial(service, await _session(request), *arguments)
    return await _in_a_thread(request, service.__name__, work)


async def run_batched(
    request: Request,
    service: Callable[[Session, UUID, Sequence[Item]], Sequence[Answer | Refusal]],
    subject: UUID,
    item: Item,
) -> Answer:
    """For the busiest routes: one call of a service, and one commit, for all who wait on the same subject.

    The service must sign a record for each change, since no action is noted. It answers a request
    that it refuses with the refusal, having written nothing for it.
    """

    def work(items: Sequence[tuple[Request, Item]]) -> Sequence[Answer | Refusal]:
        with request.app.state.database.transaction() as db:
            for waiting, _item in items:
                waiting.state.db = db
            return service(db, subject, [one for _waiting, one in items])

    batches: Batches = request.app.state.batches
    return await batches.join((service, subject), work, (request, item), writes=request.method != "GET")


class Route(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        super().__init__(path, _committing(endpoint), **options)
        marks = [dependency.call for dependency in self.dependant.dependencies]
        guards = [mark for mark in marks if isinstance(mark, Guard)]
        if len(guards) != 1:
            raise TypeError(f"{path} must say who may call it, with one argument typed from web.access")
        self.guard = guards[0]
        self.megabytes = next((mark.megabytes for mark in marks if isinstance(mark, BodyLimit)), 1)
        self.checks_a_secret = _checks_a_secret in marks
        self.can_wait = _can_wait in marks

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            if self.can_wait:
                await request.app.state.batches.lull()
            request.state.caller, share = await admit(request, self.guard)
            self.guard.check(request.state.caller)
            admitted = time.monotonic()
            try:
                async with AsyncExitStack() as held:
                    request = BoundedRequest(request, self.megabytes)
                    held.push_async_callback(request.close)
                    await self._wait_for_turn(request, share, held)
                    if request.state.caller and time.monotonic() - admitted > TRUSTED_SECONDS:
                        await self._check_again(request)
                    if request.method != "GET":
                        await self._check_form(request)
                    _current.set(request)
                    return await handler(request)
            except Aborted as aborted:
                raise aborted.refusal from None

        return handle

    async def _wait_for_turn(self, request: BoundedRequest, share: Hashable, held: AsyncExitStack) -> None:
        """The body comes first, so that a stalled connection never holds the turn that its retry needs."""
        admission: Admission = request.app.state.admission
        if request.may_be_large:
            await held.enter_async_context(admission.turns.take((share, "large")))
        await request.body()
        await held.enter_async_context(admission.turns.take(share))
        if self.checks_a_secret:
            known = bool(request.state.caller or origin(request).regular)
            await held.enter_async_context(admission.hashing(known=known))
        elif request.state.caller is None:
            await held.enter_async_context(admission.strangers)

    async def _check_again(self, request: Request) -> None:
        if request.state.caller.credential_id:
            request.state.caller = await look_up(request)
            self.guard.check(request.state.caller)

    async def _check_form(self, request: Request) -> None:
        """Whatever a browser could be made to send needs the CSRF token. It cannot be made to add a token."""
        sent: object = request.headers.get("x-csrf-token")
        if not self.path.startswith(API):
            form = await request.form(max_fields=MAX_FORM_FIELDS, max_part_size=self.megabytes * MEGABYTE)
            sent = form.get(CSRF_FIELD, sent)
        elif request.state.caller is None:
            return  # Nobody is being acted for, and an API call sets no cookie.
        credential = presented(request)
        if credential is None or credential[0] is CredentialKind.SESSION:
            check_csrf(request, sent)


def api_router(prefix: str, tag: str) -> APIRouter:
    return APIRouter(prefix=API + prefix, tags=[tag], route_class=Route, strict_content_type=False)


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=Route, include_in_schema=False)
