"""`busy_poll`: the loop never sleeps, and while there are few connections they are read between its turns too."""

import asyncio
import os
import select

from gateway.edge.connection import Connection
from gateway.edge.guard import Guard

# A poll costs about a microsecond. Feeds, timers and the admin port wait for at most this many.
POLLS_PER_TURN = 24
# Beyond this a poll of each socket costs more than the loop's epoll.
MAX_POLLED = 8
READ_BYTES = 1 << 15


class BusyPoll:
    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._polled: dict[int, Connection] = {}
        self._poll = select.poll()
        self._changes = -1

    async def start(self) -> None:
        self._call_soon = asyncio.get_running_loop().call_soon
        self._next = self._call_soon(self._spin)

    async def stop(self) -> None:
        self._next.cancel()

    def problems(self) -> list[str]:
        return []

    def _spin(self) -> None:
        self._next = self._call_soon(self._spin)
        if self._changes != self._guard.changes:
            self._choose_sockets()
        poll = self._poll.poll
        for _ in range(POLLS_PER_TURN if self._polled else 0):
            if ready := poll(0):
                for descriptor, _ in ready:
                    self._read(descriptor)
                return  # the loop has its turn while the reply is on its way

    def _read(self, descriptor: int) -> None:
        connection = self._polled[descriptor]
        try:
            if connection.still_owns_socket() and (data := os.read(descriptor, READ_BYTES)):
                connection.data_received(data)
        except OSError:
            pass  # the loop finds an error or the end for itself

    def _choose_sockets(self) -> None:
        self._changes = self._guard.changes
        readable = [each for each in self._guard.connections if each.descriptor >= 0]
        self._polled = {each.descriptor: each for each in readable} if len(readable) <= MAX_POLLED else {}
        self._poll = select.poll()
        for descriptor in self._polled:
            self._poll.register(descriptor, select.POLLIN)
