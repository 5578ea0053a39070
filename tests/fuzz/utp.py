"""Fuzzes the UTP decoder. Run as `python tests/fuzz/utp.py SECONDS`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support import marketdata as wire
from support.feed_fuzzing import fuzz

from protocols.utp import UtpDecoder

APPENDAGES = {b"1": b"", b"2": wire.short_nbbo(5, 1, 6, 1), b"3": wire.long_nbbo(10**6, 1, 10**7, 1), b"4": b""}
SEEDS = [
    *(
        wire.utp_quote(kind, key, appendage=APPENDAGES[key])
        for kind in (b"QE", b"QF", b"QC", b"QD")
        for key in APPENDAGES
    ),
    wire.utp_action(b"P", b"LUDP"),
    wire.utp_band(b"B", 10**6, 10**7),
    wire.utp_collars(10**6, 10**7, 10**5, 1),
]


def target(messages):
    decoder, market = wire.decoding(UtpDecoder)
    wire.decode(decoder, *messages)
    assert market.quotes + len(market.events) + decoder.malformed + decoder.unknown <= len(messages)


if __name__ == "__main__":
    fuzz(target, SEEDS, 50)
