"""Doing the same work once for all the requests that are waiting for it.

Nobody waits for a batch to fill: a lone request runs at once, and those that arrive meanwhile make the
next batch. So the busier the worker, the less each request costs. Nothing is remembered, and each answer
comes from work that began after its request arrived.
"""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool

MOST_AT_ONCE = 100
GIVE_WAY_SECONDS = 0.05
SLICE_SECONDS = 0.05
RUSH_WRITES = 20
LULL_SECONDS = 1
MOST_WAIT_FOR_A_LULL = 8

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Work = Callable[[Sequence[Item]], Sequence[Answer | Exception]]
"""Gives an answer for each item, in order. An exception among them is raised in that item's request."""


class Batches:
    def __init__(self) -> None:
        self._lines: dict[Hashable, list[tuple[Any, asyncio.Future[Any]]]] = {}
        self._running: set[asyncio.Task[None]] = set()
        self._writing: set[asyncio.Task[None]] = set()
        self._giving_way = asyncio.Lock()
        self._short: deque[tuple[Callable[[], Any], asyncio.Future[Any]]] = deque()
        self._slicing: asyncio.Task[None] | None = None
        self._lull_from = 0.0

    async def lull(self) -> None:
        """For requests that nobody is waiting for. In a rush of bids, they come after the receipts' pages."""
        latest = time.monotonic() + MOST_WAIT_FOR_A_LULL
        while (left := min(self._lull_from, latest) - time.monotonic()) > 0:
            await asyncio.sleep(left)

    async def give_way(self) -> None:
        """For work that can wait. While batches run, it starts one piece at a time, with a pause before each.

        Threads share one interpreter, so a dozen pages being drawn would slow a batch a dozen times.
        """
        async with self._giving_way:
            if self._running:
                await asyncio.wait(self._running, timeout=GIVE_WAY_SECONDS)

    async def between_writes(self, work: Callable[[], Answer]) -> Answer:
        """For a few milliseconds of pure computing, which threads would spend on taking turns.

        It runs on the event loop, in slices. Before each, new requests are read and bids are stored.
        """
        answer = asyncio.Future[Answer]()
        self._short.append((work, answer))
        if self._slicing is None or self._slicing.done():
            self._slicing = asyncio.create_task(self._slices())
        return await answer

    async def _slices(self) -> None:
        while self._short:
            if self._writing:
                await asyncio.wait(self._writing, timeout=10 * SLICE_SECONDS)
            ends = time.monotonic() + SLICE_SECONDS
            while self._short and time.monotonic() < ends:
                work, answer = self._short.popleft()
                if not answer.cancelled():
                    try:
                        answer.set_result(work())
                    except Exception as error:
                        answer.set_exception(error)
            if self._short:
                if time.monotonic() < self._lull_from:
                    self._lull_from = time.monotonic() + LULL_SECONDS
                await asyncio.sleep(SLICE_SECONDS / 10)  # A bid takes several turns of the loop to get in.

    async def join(
        self, line: Hashable, work: Work[Item, Answer], item: Item, *, writes: bool = False
    ) -> Answer:
        """Everyone who names the same line must bring the same work. It runs in a thread."""
        if line not in self._lines:
            self._lines[line] = []
            task = asyncio.create_task(self._serve(line, work))
            for tasks in (self._running, self._writing) if writes else (self._running,):
                tasks.add(task)
                task.add_done_callback(tasks.discard)
        answer = asyncio.Future[Answer]()
        self._lines[line].append((item, answer))
        return await answer

    async def _serve(self, line: Hashable, work: Work[Any, Any]) -> None:
        waiting = self._lines[line]
        while batch := waiting[:MOST_AT_ONCE]:
            del waiting[:MOST_AT_ONCE]
            if len(batch) >= RUSH_WRITES and asyncio.current_task() in self._writing:
                self._lull_from = time.monotonic() + LULL_SECONDS
            try:
                outcomes = await run_in_threadpool(work, [item for item, _answer in batch])
            except Exception as error:
                outcomes = [error] * len(batch)
            for (_item, answer), outcome in zip(batch, outcomes, strict=True):
                if answer.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)
        del self._lines[line]
