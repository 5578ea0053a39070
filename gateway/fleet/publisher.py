"""The process that follows the journal and publishes its decisions. gateway.fleet.decisions runs it."""

import asyncio
import itertools
import os
import signal
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import msgspec
from nats.aio.client import Client
from nats.js.api import Header
from nats.js.errors import NotFoundError

from gateway import logs
from gateway.errors import UserError
from gateway.fleet import memory
from gateway.fleet.batches import Batch, Follower, Pace
from gateway.fleet.connection import FAILURES, connect
from gateway.fleet.decisions import GOODBYE_S, Assignment, Progress

STREAM, SUBJECT = "GATEWAY_DECISIONS", "gateway.decisions"
BATCH_BYTES = 256 << 10
MAX_MESSAGE_BYTES = 1 << 20
DUPLICATE_WINDOW_S = 120
IDLE_S = 0.2
RUSH_REST_S = 0.5
RETRY_S = 0.5
SAVE_S = 1
TIMEOUT_S = 5
_HEADERS_BYTES = 512


class Publisher:
    def __init__(self, assignment: Assignment, is_last_call: threading.Event) -> None:
        self._assignment = assignment
        self._is_last_call = is_last_call
        self._follower = Follower(Path(assignment.data_dir), assignment.access.name, assignment.place)
        self._pace = Pace(Path(assignment.data_dir))
        self._unacknowledged: deque[Batch] = deque()  # sent again as they are, so the stream can drop a repeat
        self._place = self._saved = assignment.place  # the stream has everything before it
        self._saved_at = 0.0
        self._told = Progress(self._place, 0, "starting")

    async def run(self) -> None:
        access = self._assignment.access
        for url in itertools.cycle(access.servers):
            try:
                async with connect(access, url, TIMEOUT_S) as client:
                    await self._serve(client)
            except FAILURES as error:
                self._tell(0, access.explain(url, error))
            if self._is_last_call.is_set():
                return self._save()
            await asyncio.sleep(RETRY_S)

    async def _serve(self, client: Client) -> None:
        await self._create_stream(client)
        jetstream, subject = client.jetstream(timeout=TIMEOUT_S), f"{SUBJECT}.{self._assignment.access.name}"
        max_bytes = min(BATCH_BYTES, client.max_payload - _HEADERS_BYTES)
        while True:
            while self._unacknowledged:
                batch = self._unacknowledged[0]
                await jetstream.publish(subject, batch.body, stream=STREAM, headers={Header.MSG_ID.value: batch.id})
                self._tell(self._unacknowledged.popleft().count, "")
            self._place = self._follower.place
            if time.monotonic() - self._saved_at >= SAVE_S:
                self._save()
            was_last_call = self._is_last_call.is_set()
            try:
                batches = self._follower.read(max_bytes)
            except (OSError, UserError) as error:
                self._follower.reopen()
                self._tell(0, f"cannot read the journal: {error}")
                await asyncio.sleep(10 * RETRY_S)
                continue
            self._tell(0, "")
            if batches is None and was_last_call:
                return
            self._unacknowledged.extend(batches or ())
            # Low priority is not enough in a rush: caches and the disk are shared, and NATS may be on this machine.
            is_rush = self._pace.is_rush(time.monotonic())
            await asyncio.sleep(RUSH_REST_S if is_rush else IDLE_S if batches is None else 0)

    async def _create_stream(self, client: Client) -> None:
        """One that exists is left as it is: its settings belong to whoever runs NATS."""
        assignment, jetstream = self._assignment, client.jetstream(timeout=TIMEOUT_S)
        try:
            await jetstream.stream_info(STREAM)
        except NotFoundError:
            await jetstream.add_stream(
                name=STREAM,
                subjects=[f"{SUBJECT}.>"],
                max_age=assignment.keep_days * 86_400,
                max_bytes=assignment.keep_mb << 20,
                max_msg_size=MAX_MESSAGE_BYTES,
                duplicate_window=DUPLICATE_WINDOW_S,
                num_replicas=assignment.replicas,
            )

    def _tell(self, published: int, problem: str) -> None:
        if published or (self._place, problem) != (self._told.place, self._told.problem):
            self._told = Progress(self._place, published, problem)
            with suppress(BrokenPipeError):
                os.write(sys.stdout.fileno(), msgspec.json.encode(self._told) + b"\n")

    def _save(self) -> None:
        if self._place != self._saved:
            self._saved, self._saved_at = self._place, time.monotonic()
            memory.write(Path(self._assignment.data_dir) / memory.CURSOR_FILE, msgspec.json.encode(self._place))


def _outlive_by_a_moment(is_last_call: threading.Event) -> None:
    """However the gateway ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    is_last_call.set()
    time.sleep(GOODBYE_S)
    os._exit(0)


def _yield_to_everything() -> None:
    os.nice(19)
    if sys.platform == "linux":
        with suppress(OSError):  # some sandboxes forbid it
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def main() -> None:
    for number in (signal.SIGINT, signal.SIGHUP):  # meant for the gateway, and sent to its whole group
        signal.signal(number, signal.SIG_IGN)
    assignment = msgspec.json.decode(sys.stdin.buffer.readline(), type=Assignment)
    logs.configure(assignment.log)
    is_last_call = threading.Event()
    threading.Thread(target=_outlive_by_a_moment, args=[is_last_call], daemon=True).start()
    _yield_to_everything()
    asyncio.run(Publisher(assignment, is_last_call).run())


if __name__ == "__main__":
    main()
