"""1,000 bidders in browsers: `python -m benchmarks.live in_browsers`.

Each has a session, three units and an open stream, and asks for what static/live.js asks for. Scripts and
stylesheets are in its cache. The auction has one closed round, so the page has both of its charts.
On a slow machine, set `BIDDERS` in the environment.

1. The whole bid page against `GET /state`, three times for each bidder from 32 connections, in the worker's
   processor time. The two take twelve turns, so that both meet the same machine.
2. All send the form at once, until the last holds its receipt's page, against 1,000 bare inserts sent at
   once (the median of three). Each receipt's page then opens its own stream and checks that it is current.
3. From the request that closes the round until all have read their bid page again, against a bare NOTIFY
   until 1,000 bare streams have heard it and each has made a one-query GET.
"""

import asyncio
import re
import secrets
import time
from html import unescape
from statistics import median

import psutil

from benchmarks.live.load import (
    BARE_BID,
    BIDDERS,
    CONNECTIONS,
    bare_broadcast,
    crowd,
    open_round,
    seconds_for,
)
from benchmarks.live.stage import hold_auction
from benchmarks.live.wire import Connection
from benchmarks.measure import report_ratio
from firmclock.web.access import SESSION_COOKIE, csrf_token

_VERSION = re.compile(rb'data-version="([^"]+)"')


class Tab:
    def __init__(self, server, room, bidder, line):
        self.server, self.room, self.bidder, self.line = server, room, bidder, line
        self.page = room.path.removeprefix("/api/v1")
        self.cookie = f"Cookie: {SESSION_COOKIE}={room.sessions[bidder]}\r\n"
        self.stream = self.address = self.body = None

    def get(self, path, headers=""):
        return "GET", path, "", None, self.cookie + headers

    async def reconnect(self):
        """On a slow machine the server may have closed an idle connection."""
        self.line.close()
        self.line = await Connection.to(self.server)

    async def go_to(self, address):
        self.address, self.body = address, await self.line.succeed(*self.get(address))

    async def listen(self):
        """What a page does once it has loaded."""
        if self.stream:
            self.stream.close()
        self.stream = await Connection.to(self.server)
        self.stream.send(*self.get(f"{self.room.path}/events"))
        await self.refresh_on(b"event: connected")

    async def refresh_on(self, event):
        await self.stream.hear(event)
        version = unescape(_VERSION.search(self.body)[1].decode())
        asked = self.get(self.address, f"HX-Request: true\r\nIf-None-Match: {version}\r\n")
        self.body = await self.line.succeed(*asked) or self.body

    async def send_the_form(self):
        """Gives the moment at which it held the receipt's page. One bidder in ten withdraws a unit."""
        token = csrf_token(self.room.sessions[self.bidder])
        form = f"csrf_token={token}&round=2&seen=0&key={secrets.token_hex(16)}"
        form += "" if self.bidder % 10 else f"&exits.N{self.bidder}-1=18.5"
        status, _ = await self.line.call("POST", f"{self.page}/bid/send", "", form, self.cookie)
        assert status == 303, status
        await self.go_to(f"{self.page}/records/receipts/1")
        held = time.perf_counter()
        assert b"it is the one that stands" in self.body
        await self.listen()
        return held


async def _close(server, room, number):
    line = await Connection.to(server)
    await line.succeed("POST", f"{room.path}/rounds/{number}/close", room.auctioneer, {})
    line.close()


async def _processor_seconds(server, requests):
    worker = psutil.Process(server.process.pid)
    before = sum(worker.cpu_times()[:2])
    await seconds_for(server, requests, CONNECTIONS)
    return sum(worker.cpu_times()[:2]) - before


async def _all(works):
    return await asyncio.gather(*works)


async def in_browsers(server, bare, database):
    room = hold_auction(database, BIDDERS)
    _, deadline = await open_round(server, room, "19", 2)
    tabs = [Tab(server, room, bidder, await Connection.to(server)) for bidder in range(BIDDERS)]
    bare_seats = await crowd(bare, "/events", room.tokens)
    await asyncio.sleep(deadline + 1 - time.time())
    await open_round(server, room, "18", 600)
    await _all(tab.go_to(tab.page) for tab in tabs)
    await _all(tab.listen() for tab in tabs)

    states = pages = 0
    for some in [tabs[quarter::4] for quarter in range(4)] * 3:
        states += await _processor_seconds(server, [tab.get(f"{room.path}/state") for tab in some]) / 3
        pages += await _processor_seconds(server, [tab.get(tab.page) for tab in some]) / 3
    yield report_ratio(f"{BIDDERS} bid pages / as many states", pages, states, at_most=2.5)

    times = []
    for _ in range(4):
        started = time.perf_counter()
        await _all(line.succeed(*BARE_BID) for _stream, line in bare_seats)
        times.append(time.perf_counter() - started)
    inserts = median(times[1:])
    await _all(tab.reconnect() for tab in tabs)
    started = time.perf_counter()
    receipts = max(await _all(tab.send_the_form() for tab in tabs)) - started
    yield report_ratio(f"{BIDDERS} forms to their receipts / bare inserts", receipts, inserts, at_most=4)

    await _all(tab.reconnect() for tab in tabs)
    await _all(tab.go_to(tab.page) for tab in tabs)
    broadcast = await bare_broadcast(database, bare_seats)
    started = time.perf_counter()
    await _all([_close(server, room, 2), *(tab.refresh_on(b"round_closed") for tab in tabs)])
    closing = time.perf_counter() - started
    assert all(b"Round 3 has not opened yet" in tab.body for tab in tabs)
    yield report_ratio(f"a close to {BIDDERS} new pages / bare", closing, broadcast, at_most=3)
    for seat in [*bare_seats, *((tab.stream, tab.line) for tab in tabs)]:
        for connection in seat:
            connection.close()
