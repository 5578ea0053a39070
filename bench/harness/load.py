"""Runs the load generator against a server."""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import msgspec
from hdrh.histogram import HdrHistogram

from harness.bench import Figures, pin_to
from harness.errors import FailedError
from harness.product import SYMBOLS
from harness.servers import Echo, Server

Protocol = Literal["fix", "ouch"]
Workload = Literal["resting", "filled", "cancelled", "rejected", "mix"]

LONGEST_NS = 3600 * 10**9
PERCENTILES = {"p50": 50, "p99": 99, "p99.9": 99.9, "max": 100}


class _Output(msgspec.Struct):
    requests: int
    fills: int
    elapsed_ns: int
    next_id: int
    quotes: int
    polls: int
    latencies_ns: list[tuple[int, int]]


@dataclass(frozen=True)
class Load:
    """Counts are at full scale. A `rate` makes it an open loop; otherwise each session keeps `window` in flight."""

    requests: int
    window: int = 256
    rate: int = 0
    sessions: int = 1
    protocol: Protocol = "fix"
    workload: Workload = "resting"
    symbols: Sequence[str] = (SYMBOLS[0],)
    warm_up: float = 0.1  # a further share of the requests, sent first and not timed
    shares_core: bool = False
    extra: Sequence[str] = ()

    def run(self, server: Server) -> Figures:
        """Latencies are in microseconds. Raises FailedError at the first reply that the workload does not expect."""
        bench = server.bench
        symbols = server.folder / "symbols"
        symbols.write_text("\n".join(self.symbols))
        requests = bench.count(self.requests)
        flags = {
            "port": server.port_for(self.protocol),
            "symbols": symbols,
            "protocol": self.protocol,
            "workload": self.workload,
            "requests": requests,
            "warm-up": int(requests * self.warm_up),
            "sessions": self.sessions,
            "window": self.window,
            "rate": self.rate,
            "first-id": server.next_id,
        }
        command = [str(bench.programs.load()), *self.extra]
        command += [word for flag, value in flags.items() for word in (f"--{flag}", str(value))]
        command += ["--echo"] if isinstance(server, Echo) else []
        command += ["--blocking"] if self.shares_core or not bench.has_two_cores else []
        finished = subprocess.run(command, capture_output=True, preexec_fn=pin_to(bench.load_core))
        if finished.returncode:
            raise FailedError(f"{finished.stderr.decode(errors='replace')}The server's log ends: {server.log_tail()}")
        output = msgspec.json.decode(finished.stdout, type=_Output)
        server.next_id = output.next_id
        return _figures(output)

    def against(self, make_server: Callable[[], Server]) -> Callable[[], Figures]:
        """A trial that has a fresh server each time."""

        def trial() -> Figures:
            with make_server() as server:
                return self.run(server)

        return trial


def round_trip_and_rate(make_server: Callable[[], Server], one_by_one: Load, pipelined: Load) -> Callable[[], Figures]:
    """A trial with the latencies of the first load and the rate of the second."""

    def trial() -> Figures:
        with make_server() as server:
            return one_by_one.run(server) | {"per_s": pipelined.run(server)["per_s"]}

    return trial


def _figures(output: _Output) -> Figures:
    histogram = HdrHistogram(1, LONGEST_NS, 3)
    for nanoseconds, count in output.latencies_ns:
        histogram.record_value(min(nanoseconds, LONGEST_NS), count)
    found = histogram.get_percentile_to_value_dict(list(PERCENTILES.values()))
    return {name: found[percentile] / 1000 for name, percentile in PERCENTILES.items()} | {
        "per_s": output.requests * 1e9 / max(output.elapsed_ns, 1),
        "requests": output.requests,
        "fills": output.fills,
        "quotes": output.quotes,
        "polls": output.polls,
    }
