"""Fuzzes the ITCH decoder and its book. Run as `python tests/fuzz/itch.py SECONDS`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import marketdata as wire
from support.feed_fuzzing import fuzz

from protocols.itch import ItchDecoder

SEEDS = [
    *(wire.add(number, side, 100, 100 * number) for number in range(1, 7) for side in (b"B", b"S")),
    *(wire.itch(b"U", "QQII", number, 7 - number, 50, 300) for number in range(1, 7)),
    wire.itch(b"D", "Q", 1),
    wire.itch(b"X", "QI", 2, 30),
    wire.itch(b"E", "QIQ", 3, 100, 1),
    wire.itch(b"H", "8scc4s", b"AAPL    ", b"P", b" ", b"LUDP"),
    wire.itch(b"J", "8s4I", b"AAPL    ", 500, 600, 400, 1),
    wire.itch(b"h", "8scc", b"AAPL    ", b"Q", b"T"),
    wire.itch(b"S", "c", b"Q"),
]


def target(messages):
    """Whatever went into the book, deleting every reference empties it."""
    decoder, market = wire.decoding(ItchDecoder, 1)
    wire.decode(decoder, *messages)
    wire.decode(decoder, *(b"D" + bytes(10) + message[at : at + 8] for message in messages for at in (11, 19)))
    wire.decode(decoder, wire.itch(b"h", "8scc", b"AAPL    ", b"Q", b"T"))
    assert (decoder.orders, market.away()) == (0, (0, 0, 0, 0))


if __name__ == "__main__":
    fuzz(target, SEEDS, 200)
