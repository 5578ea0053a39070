"""The loop under the market data fuzz targets: damaged copies of good input, for as long as the command line says."""

import random
import sys
import time

EXTREMES = [b"\0", b"\xff", b"\0" * 8, b"\xff" * 8, b"\x7f" + b"\xff" * 7, b"\x80" + b"\0" * 7, b'"', b"\n", b"9" * 30]


def mutate(chance, seeds):
    data = bytearray(chance.choice(seeds))
    for _ in range(chance.choice([0, 1, 1, 1, 2, 4, 12])):
        at = chance.randrange(len(data) + 1)
        other = chance.choice(seeds)
        start = chance.randrange(len(other))
        piece = chance.choice(
            [chance.randbytes(1), chance.choice(EXTREMES), other[start : start + chance.randint(1, 12)]]
        )
        match chance.randrange(8):
            case 0:
                del data[at : at + chance.choice([1, 4, len(data)])]
            case 1:
                data[at:at] = piece
            case _:
                data[at : at + len(piece)] = piece
    return bytes(data)


def fuzz(target, seeds, inputs_per_case):
    """`target` takes a list of inputs, and must not raise. The arguments are SECONDS and, to repeat a run, SEED."""
    seconds = float(sys.argv[1]) if sys.argv[1:] else 10
    seed = int(sys.argv[2]) if sys.argv[2:] else random.randrange(2**32)
    chance, deadline, count = random.Random(seed), time.monotonic() + seconds, 0
    while time.monotonic() < deadline:
        inputs = [mutate(chance, seeds) for _ in range(inputs_per_case)]
        try:
            target(inputs)
        except BaseException:
            print(f"seed {seed} failed on {inputs!r}", file=sys.stderr)
            raise
        count += len(inputs)
    print(f"{count} inputs, seed {seed}, no failure")
