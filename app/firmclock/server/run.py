"""Running the workers until a signal stops them."""

import multiprocessing
import os
import resource
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from firmclock.common.errors import Unavailable
from firmclock.common.gc_tuning import collect_less_often, without_cycle_collection
from firmclock.database.durability import distrust_after_lost_connection
from firmclock.server.application import create_app
from firmclock.server.logs import start_logging
from firmclock.server.metrics import shared_between_workers
from firmclock.server.storage import connect, note_url
from firmclock.settings import Settings


@dataclass(frozen=True)
class Worker:
    """Builds the application inside a worker process."""

    settings: Settings

    def __call__(self) -> FastAPI:
        if parent := multiprocessing.parent_process():
            threading.Thread(target=_follow, args=[parent], daemon=True).start()
        start_logging(self.settings.log_level)
        database = connect(self.settings)
        distrust_after_lost_connection(database)
        collect_less_often()
        # Or each full collection would walk all the routes and models, and stall every bid meanwhile.
        with without_cycle_collection():
            return create_app(database, self.settings)


def _follow(parent: multiprocessing.process.BaseProcess) -> None:
    """A worker that outlived a killed server would keep the port from the next one."""
    parent.join()
    os._exit(1)


def exit_on_signals() -> None:
    """Make SIGTERM and Ctrl-C unwind the stack, which is what stops the embedded Postgres."""
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(0))
    sys.unraisablehook = _signal_again


def _signal_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that is raised in a finalizer, and SQLAlchemy runs one for every row."""
    if lost.exc_type is SystemExit:
        threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(lost)


def bind(settings: Settings) -> socket.socket:
    """Take the port before anything slow is done. Nothing is accepted on it until `run`."""
    listener = socket.socket(socket.AF_INET6 if ":" in settings.host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        listener.bind((settings.host, settings.port))
    except OSError as error:
        listener.close()
        raise Unavailable(
            "port_unavailable",
            f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}. Try another --port.",
        ) from None
    return listener


def run(settings: Settings, listener: socket.socket, factory: Callable[[], FastAPI]) -> None:
    _allow_many_connections()
    start_logging(settings.log_level)
    note_url(settings)
    config = uvicorn.Config(
        factory,
        factory=True,
        workers=settings.workers,
        ws="none",
        access_log=False,
        server_header=False,
        log_config=None,
        log_level="warning",
        forwarded_allow_ips=settings.trusted_proxies,
        backlog=4096,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
        timeout_worker_healthcheck=60,
    )
    if settings.workers == 1:
        uvicorn.Server(config).run([listener])
    else:
        with shared_between_workers(settings.data / f"metrics-{settings.port}"):
            Multiprocess(config, sockets=[listener]).run()


def _allow_many_connections() -> None:
    """Each bidder holds two connections, and a shell's usual limit is 1,024 open files."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(65536, hard if hard > 0 else 65536)), hard))
