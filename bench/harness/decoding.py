"""Quotes decoded and applied per second, for each kind of feed, in this process."""

import asyncio
import socket
import tempfile
import time
from pathlib import Path

import uvloop

from gateway.config.feeds import FeedSettings, FileFeedSettings, ItchFeedSettings, UqdfFeedSettings
from gateway.config.values import Address
from gateway.feeds.manager import Feeds
from gateway.market.sink import MarketSink
from gateway.model.instrument import Instrument
from gateway.model.listing import Listing
from harness.bench import free_port
from harness.errors import FailedError
from harness.product import SYMBOLS
from harness.recordings import PER_PACKET, itch_messages, mold_packets, quote_table, utp_packets

BURST_PACKETS = 64  # what the smallest usual socket buffer holds


class QuoteCache(MarketSink):
    """The NBBO cache alone."""

    def __init__(self) -> None:
        self._instruments = {symbol.encode(): Instrument(Listing(symbol)) for symbol in SYMBOLS}

    def instrument(self, symbol: bytes) -> Instrument | None:
        return self._instruments.get(symbol)


async def _over_udp(kind: type[UqdfFeedSettings | ItchFeedSettings], packets: list[bytes]) -> float:
    """Times the receiver alone: each burst is in its socket before the clock starts."""
    port = free_port(socket.SOCK_DGRAM)
    feeds = Feeds((kind(name="bench", listen=Address(f"127.0.0.1:{port}")),), QuoteCache())
    await feeds.start()
    elapsed = 0.0
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for at in range(0, len(packets), BURST_PACKETS):
            burst = packets[at : at + BURST_PACKETS]
            for packet in burst:
                sender.sendto(packet, ("127.0.0.1", port))
            started = time.perf_counter()
            while feeds.status()[0].packets < at + len(burst):
                if time.perf_counter() - started > 5:
                    raise FailedError("the kernel dropped packets on loopback; raise net.core.rmem_max")
                await asyncio.sleep(0)
            elapsed += time.perf_counter() - started
    await feeds.stop()
    return feeds.status()[0].messages / elapsed


async def _from_file(content: bytes) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording")
        path.write_bytes(content)
        settings: FeedSettings = FileFeedSettings(name="bench", path=path)
        feeds = Feeds((settings,), QuoteCache())
        await feeds.start()
        started = time.perf_counter()
        while (problem := feeds.status()[0].problem).startswith("still reading"):
            await asyncio.sleep(0.002)
        elapsed = time.perf_counter() - started
        await feeds.stop()
    if problem:
        raise FailedError(problem)
    return feeds.status()[0].messages / elapsed


def measure(count: int) -> dict[str, float]:
    """Messages a second, from about this many of each kind."""
    itch = itch_messages(SYMBOLS, count)

    async def run() -> dict[str, float]:
        single = list(utp_packets(SYMBOLS, count // 10, per_packet=1))
        return {
            "utp": await _over_udp(UqdfFeedSettings, list(utp_packets(SYMBOLS, count))),
            "utp, one quote a packet": await _over_udp(UqdfFeedSettings, single),
            "itch": await _over_udp(ItchFeedSettings, list(mold_packets(itch, PER_PACKET))),
            "itch file": await _from_file(b"".join(len(each).to_bytes(2) + each for each in itch)),
            "quote table": await _from_file(quote_table(SYMBOLS, count // 2).encode()),
        }

    return uvloop.run(run())
