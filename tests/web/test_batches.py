import asyncio
import threading

from firmclock.web import batches


def give_way_to_a_batch(scene):
    """Plays `scene` with two tasks that give way to a batch, which runs until the scene sets `finish`."""

    async def play():
        worker, finish = batches.Batches(), threading.Event()
        await worker.give_way()
        batch = asyncio.create_task(worker.join("line", lambda items: [finish.wait(30)] * len(items), 1))
        await asyncio.sleep(0)
        try:
            await scene([asyncio.create_task(worker.give_way()) for _ in range(2)], finish)
        finally:
            finish.set()
        assert await batch

    asyncio.run(asyncio.wait_for(play(), 20))


def test_other_work_waits_for_a_running_batch(monkeypatch):
    monkeypatch.setattr(batches, "GIVE_WAY_SECONDS", 60)

    async def scene(others, finish):
        started, _waiting = await asyncio.wait(others, timeout=0.1)
        assert not started
        finish.set()
        await asyncio.gather(*others)

    give_way_to_a_batch(scene)


def test_a_batch_that_is_stuck_lets_other_work_start_one_piece_at_a_time():
    async def scene(others, _finish):
        await others[0]
        assert not others[1].done()
        await others[1]

    give_way_to_a_batch(scene)


def test_short_pages_wait_for_bids_being_stored_and_each_fails_by_itself():
    async def scenario():
        worker, done = batches.Batches(), []
        bid = worker.join("bids", lambda items: [done.append("bid")], 1, writes=True)
        pages = worker.between_writes(lambda: 1 / 0), worker.between_writes(lambda: done.append("page"))
        _bid, broken, _page = await asyncio.gather(bid, *pages, return_exceptions=True)
        assert isinstance(broken, ZeroDivisionError) and done == ["bid", "page"]

    asyncio.run(scenario())


def test_what_can_wait_lets_a_rush_of_bids_pass_but_not_a_few_and_not_for_ever(monkeypatch):
    monkeypatch.setattr(batches, "LULL_SECONDS", 600)
    monkeypatch.setattr(batches, "MOST_WAIT_FOR_A_LULL", 0.3)

    async def waits_after(count, writes):
        worker = batches.Batches()
        await asyncio.gather(*(worker.join("line", list, one, writes=writes) for one in range(count)))
        stream = asyncio.create_task(worker.lull())
        await asyncio.sleep(0)
        waited = not stream.done()
        await asyncio.wait_for(stream, 20)
        return waited

    crowds = [(batches.RUSH_WRITES, True), (batches.RUSH_WRITES - 1, True), (batches.RUSH_WRITES, False)]
    assert [asyncio.run(waits_after(*crowd)) for crowd in crowds] == [True, False, False]
