"""Does anything grow faster than the market? `python -m benchmarks.scaling [UNITS]`

A British market is taken from an empty database to its contracts twice: with 748 units and 324 bidders, and
with ten times both. Halfway and at the end, an auctioneer, a bidder and an administrator follow every link to
one page of each kind. The demo is set up with the same fleet. Each figure is the processor time of Firmclock
and Postgres together, and the least of three runs in which the sizes take turns. One under 0.1 s at the
smaller size counts as 0.1 s: the clock is coarse.
"""

import re
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from uuid import UUID

import psutil
from sqlalchemy import text

from benchmarks.measure import report_ratio
from firmclock.accounts.permissions import PLATFORM, Role
from firmclock.auctions import bidding
from firmclock.auctions.schemas import Bid
from firmclock.auctions.snapshot import load
from firmclock.common.gc_tuning import collect_less_often, without_cycle_collection
from firmclock.demo import stage
from firmclock.qualification import imports
from firmclock.server.application import create_app
from firmclock.server.storage import connect, opened
from firmclock.settings import Settings
from firmclock.tables.options import AUTOMATIC
from tests.cycle.driver import MarketDriver
from tests.site import ok, running

UNITS, BIDDERS = 748, 324
LEAST_SECONDS = 0.1
RUNS = 3
_LINK = re.compile(r'href="(/(?!static|docs|verify)[^"?#]*)["?#]')
_ID = re.compile(r"[0-9a-f-]{36}|[UB]?\d+")


class Meter(dict):
    @staticmethod
    def _spent(processes):
        spent = {None: time.process_time()}
        for process in processes:
            with suppress(psutil.Error):
                spent[process.pid] = sum(process.cpu_times()[:2])
        return spent

    @contextmanager
    def __call__(self, name):
        postgres = psutil.Process().children(recursive=True)
        before = self._spent(postgres)
        yield
        self[name] = sum(now - before.get(pid, 0) for pid, now in self._spent(postgres).items())


def follow_links(meter, moment, users):
    for role, user in users.items():
        waiting, seen = ["/"], {"/"}
        while waiting:
            path = waiting.pop()
            with meter(f"{moment}, {role}: {_ID.sub('#', path)}"):
                page = user.pages.get(path)
            assert page.status_code < 500, path
            for link in _LINK.findall(page.text) if "html" in page.headers["content-type"] else ():
                if (kind := _ID.sub("#", link)) not in seen:
                    seen.add(kind)
                    waiting.append(link)


def fleet(units, bidders):
    """One unit in four is a new project."""
    kinds = ["new,15" if unit % 4 == 0 else "existing," for unit in range(units)]
    rows = [f"U{unit},B{unit % bidders},{kind},gas,{60 + unit % 21},1" for unit, kind in enumerate(kinds)]
    return "\n".join(["id,bidder,kind,years,fuel,nameplate,availability", *rows]).encode()


def send_bids(database, auction_id):
    """In batches of 100, as the server takes them. Every other project exits."""
    with database.transaction() as db:
        owned = load(db, auction_id).terms.units_by_bidder
    sent = []
    for company, units in owned.items():
        leaving = [int(unit.id[1:]) for unit in units if int(unit.id[1:]) % 8 == 0]
        exits = [{"unit": f"U{number}", "price": f"{55 + number % 1900 / 100:.2f}"} for number in leaving]
        sent.append(bidding.Sent(replace(PLATFORM, role=Role.BIDDER, company=company), 1, Bid(exits=exits)))
    for first in range(0, len(sent), 100):
        with database.transaction() as db:
            answers = bidding.place_bids(db, auction_id, sent[first : first + 100])
        assert all(isinstance(answer, dict) for answer in answers), answers


def a_year(site, meter, folder, units):
    database, target = site.database, 63 * units
    market = MarketDriver(site, {"cone": "49"}, design="great_britain")
    ok(market.api.patch(f"{market.base}/rulebook", json={"rules": {"round_step": 25}}))
    market.open(year=2031, target=target, demand=[[target - units, 75], [target, 49], [target + units, 0]])
    file, market_id = fleet(units, units * BIDDERS // UNITS), UUID(market.id)
    for step in ("import the units", "import them again"):
        with meter(step), database.transaction() as db:
            imports.store(db, PLATFORM, market_id, imports.preview(db, PLATFORM, market_id, file, AUTOMATIC))
    with meter("approve and certify"):
        market.qualify()
    with database.transaction() as db:
        db.execute(text("ANALYZE"))  # Autovacuum does this within a minute.
    with meter("start the auction"):
        market.start()
    auction_id = UUID(market.auction.rpartition("/")[2])
    ok(market.api.post(f"{market.auction}/rounds", json={"seconds": 3600}))
    with meter("all bid"):
        send_bids(database, auction_id)
    users = {"auctioneer": market.operator, "bidder": market.bidder("B0")}
    follow_links(meter, "in a round", users)
    with meter("close the round and clear"):
        assert ok(market.api.post(f"{market.auction}/rounds/1/close"))["status"] == "cleared"
    with meter("confirm, and write the contracts"):
        ok(market.api.post(f"{market.auction}/confirm"))
    with meter("open the next year"):
        market.open(target=target, demand=[[target - units, 75], [target, 49], [target + units, 0]])
    follow_links(meter, "afterwards", users | {"administrator": site.user("administrator")})
    with meter("set up the demo"), database.transaction() as db:
        stage.set_up(db, folder, load(db, auction_id).terms.file, with_bots=True)


def measured(units):
    with (
        tempfile.TemporaryDirectory() as folder,
        opened(Settings(data=Path(folder), database_url=None)) as settings,
        closing(connect(settings)) as database,
    ):
        with without_cycle_collection():
            app = create_app(database, settings)
        with running(app, database) as site:
            a_year(site, meter := Meter(), Path(folder), units)
        return meter


def main(units=UNITS):
    collect_less_often()
    measured(40)  # Compiles the templates and the statements.
    small, large = zip(*((measured(units), measured(10 * units)) for _ in range(RUNS)), strict=True)
    met = []
    for name in small[0]:
        if all(name in run for run in (*small, *large)):
            few, many = (min(run[name] for run in runs) for runs in (small, large))
            met.append(report_ratio(f"{name:<70}", many, max(few, LEAST_SECONDS), at_most=12))
    print(f"{sum(met)} of {len(met)} pages and steps met the goal")
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main(*map(int, sys.argv[1:])) else 1)
