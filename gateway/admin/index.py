"""The symbols in order, for a search that stays short among a million."""

import asyncio
import heapq
from bisect import bisect_left, bisect_right
from itertools import islice, takewhile

from gateway.core.sequencer import Sequencer
from protocols import octets

RUN_LENGTH = 1024
MERGED_PER_SLICE = 256


def _rank(symbol: bytes) -> bytes:
    return symbol.upper() + b"\0" + symbol


class SymbolIndex:
    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._generation = -1
        self._symbols: list[bytes] = []
        self._lock = asyncio.Lock()

    async def search(self, prefix: bytes, after: bytes, limit: int) -> list[bytes]:
        """Those that begin with `prefix`, in either case, and come after `after`."""
        await self.refresh()
        symbols, prefix = self._symbols, prefix.upper()
        start = max(bisect_left(symbols, prefix, key=_rank), bisect_right(symbols, _rank(after), key=_rank))
        return list(takewhile(lambda symbol: symbol.upper().startswith(prefix), symbols[start : start + limit]))

    async def refresh(self, at_once: bool = False) -> None:
        """`at_once` is quicker, and holds the loop: it is for start-up."""
        async with self._lock:
            while (generation := self._sequencer.generation) != self._generation:
                symbols = list(self._sequencer.engine.market.instruments)
                self._symbols = sorted(symbols, key=_rank) if at_once else await _sort_in_slices(symbols)
                octets.untrack(self._symbols)
                self._generation = generation


async def _sort_in_slices(symbols: list[bytes]) -> list[bytes]:
    runs = []
    ordered: list[bytes] = []
    octets.untrack(symbols)
    octets.untrack(ordered)
    for start in range(0, len(symbols), RUN_LENGTH):
        runs.append(sorted(symbols[start : start + RUN_LENGTH], key=_rank))
        octets.untrack(runs[-1])
        await asyncio.sleep(0)
    merged = heapq.merge(*runs, key=_rank)
    while len(ordered) < len(symbols):
        ordered.extend(islice(merged, MERGED_PER_SLICE))
        await asyncio.sleep(0)
    return ordered
