"""Seeded market data in each feed's format."""

import random
import struct
from collections.abc import Iterator, Sequence

PER_PACKET = 20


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
