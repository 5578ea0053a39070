"""Quotes decoded and applied per second, for each kind of feed."""

import asyncio
import random
import socket
import struct
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import uvloop

from gateway.config.feeds import FeedSettings, FileFeedSettings, ItchFeedSettings, UqdfFeedSettings
from gateway.config.values import Address
from gateway.feeds.manager import Feeds
from gateway.market.sink import MarketSink
from gateway.model.instrument import Instrument
from gateway.model.listing import Listing

SYMBOLS = [f"S{number:04}" for number in range(1000)]
MESSAGES = 400_000
PER_PACKET = 20
BURST_PACKETS = 64  # what the smallest usual socket buffer holds

# Makes a sink in which the given symbols are traded.
SinkFactory = Callable[[Sequence[str]], MarketSink]


class QuoteCache(MarketSink):
    """The NBBO cache alone."""

    def __init__(self, symbols: Sequence[str]) -> None:
        super().__init__()
        self._instruments = {symbol.encode(): Instrument(Listing(symbol)) for symbol in symbols}

    def instrument(self, symbol: bytes) -> Instrument | None:
        return self._instruments.get(symbol)


def mold_packets(messages: Sequence[bytes], per_packet: int, first: int = 1) -> Iterator[bytes]:
    for at in range(0, len(messages), per_packet):
        blocks = [len(message).to_bytes(2) + message for message in messages[at : at + per_packet]]
        yield b"BENCHMARK1" + struct.pack(">QH", first + at, len(blocks)) + b"".join(blocks)


def utp_packets(
    symbols: Sequence[str], quotes: int, per_packet: int = PER_PACKET, first: int = 1, cents: int = 10_000
) -> Iterator[bytes]:
    """Packets numbered from `first`. Every quote carries an NBBO, with `cents` inside its spread."""
    chance = random.Random(first)
    messages = []
    for _ in range(quotes):
        symbol = chance.choice(symbols).encode()
        bid, ask = cents - chance.randint(1, 5), cents + chance.randint(1, 5)
        if len(symbol) <= 5 and ask < 1 << 16:
            body = b"1QCQ " + bytes(24) + symbol.ljust(5) + struct.pack(">4H", bid, 100, ask, 100) + b"R   2A00\0\0"
            messages.append(body + struct.pack(">ccHHcHH", b"R", b"Q", bid, 100, b"Q", ask, 100))
        else:
            sides = struct.pack(">QIQI", bid * 10_000, 100, ask * 10_000, 100)
            messages.append(b"1QDQ " + bytes(32) + symbol.ljust(11) + sides + b"R   4A 00\0\0")
    return mold_packets(messages, per_packet, first)


def itch_messages(symbols: Sequence[str], count: int) -> list[bytes]:
    """Adds and deletes around books of some fifty orders each."""
    chance = random.Random(1)
    resting: list[int] = []
    messages = []
    for reference in range(count):
        if len(resting) > 50 * len(symbols):
            at = chance.randrange(len(resting))
            resting[at], resting[-1] = resting[-1], resting[at]
            messages.append(b"D" + bytes(10) + resting.pop().to_bytes(8))
        else:
            side, direction = chance.choice([(b"B", -1), (b"S", 1)])
            price = 1_000_000 + direction * 100 * chance.randint(1, 20)
            stock = chance.choice(symbols).encode().ljust(8)
            messages.append(b"A" + bytes(10) + struct.pack(">QcI8sI", reference, side, 100, stock, price))
            resting.append(reference)
    return messages


def quote_table(symbols: Sequence[str], count: int) -> str:
    chance = random.Random(1)
    rows = (
        f"{chance.choice(symbols)},{chance.choice('QPZKNV')},"
        f"99.{chance.randint(50, 99)},100,100.{chance.randint(10, 50)},200"
        for _ in range(count)
    )
    return "\n".join(["symbol,exchange,bid,bid_size,ask,ask_size", *rows])


async def _over_udp(kind: type[UqdfFeedSettings | ItchFeedSettings], packets: list[bytes], sink: MarketSink) -> float:
    """Times the receiver alone: each burst is in its socket before the clock starts."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    feeds = Feeds((kind(name="bench", listen=Address(f"127.0.0.1:{port}")),), sink)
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
                    raise SystemExit("the kernel dropped packets on loopback; raise net.core.rmem_max")
                await asyncio.sleep(0)
            elapsed += time.perf_counter() - started
    await feeds.stop()
    return feeds.status()[0].messages / elapsed


async def _from_file(content: bytes, sink: MarketSink) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording")
        path.write_bytes(content)
        settings: FeedSettings = FileFeedSettings(name="bench", path=path)
        feeds = Feeds((settings,), sink)
        await feeds.start()
        started = time.perf_counter()
        while (problem := feeds.status()[0].problem).startswith("still reading"):
            await asyncio.sleep(0.002)
        elapsed = time.perf_counter() - started
        await feeds.stop()
    if problem:
        raise SystemExit(problem)
    return feeds.status()[0].messages / elapsed


def measure(sink_factory: SinkFactory = QuoteCache) -> dict[str, float]:
    """Messages a second. The sink is made inside the running event loop."""
    itch = itch_messages(SYMBOLS, MESSAGES)

    async def run() -> dict[str, float]:
        single = list(utp_packets(SYMBOLS, MESSAGES // 10, per_packet=1))
        return {
            "utp": await _over_udp(UqdfFeedSettings, list(utp_packets(SYMBOLS, MESSAGES)), sink_factory(SYMBOLS)),
            "utp, one quote a packet": await _over_udp(UqdfFeedSettings, single, sink_factory(SYMBOLS)),
            "itch": await _over_udp(ItchFeedSettings, list(mold_packets(itch, PER_PACKET)), sink_factory(SYMBOLS)),
            "itch file": await _from_file(
                b"".join(len(each).to_bytes(2) + each for each in itch), sink_factory(SYMBOLS)
            ),
            "quote table": await _from_file(quote_table(SYMBOLS, MESSAGES // 2).encode(), sink_factory(SYMBOLS)),
        }

    return uvloop.run(run())
