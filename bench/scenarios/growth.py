"""What changes as the day's orders and the instruments grow."""

import signal
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from harness.bench import Bench, Figures, progress
from harness.load import Load, Workload
from harness.product import NO_SNAPSHOTS, SYMBOLS, Gateway
from harness.results import LATENCIES, Result, Target
from harness.servers import Echo

from scenarios.orders import BURST, IN_TURNS, MIX, PIPELINED

REQUESTS_PER_ORDER: dict[Workload, int] = {"resting": 1, "filled": 1, "rejected": 1, "cancelled": 2, "mix": 2}
DAY_ORDERS = 10_000_000
DAY_SLICES = 10
SNAPSHOT_NOTICED_S = 1.2


def memory(bench: Bench) -> Result:
    """Bytes of memory for a resting order and for a finished one"""
    found: dict[str, Figures] = {}
    targets = []
    workloads: list[Workload] = ["resting", "filled", "rejected", "cancelled"]
    for workload in workloads:
        each = REQUESTS_PER_ORDER[workload]
        load = Load(1_000_000 * each, workload=workload, symbols=SYMBOLS, warm_up=0)
        with Gateway(bench, NO_SNAPSHOTS) as gateway:
            replace(load, requests=50_000).run(gateway)
            before = gateway.anonymous_bytes()
            orders = round(load.run(gateway)["requests"] / each)
            size = (gateway.anonymous_bytes() - before) / orders
        found[workload] = {"orders": orders, "bytes": size}
        limit = 400 if workload == "resting" else 100
        targets.append(Target(f"Memory for a {workload} order", size, "at most", limit, " bytes"))
    note = "The growth of anonymous resident memory over FIX orders in 1,000 symbols. A cancel's own id is included."
    return Result.of("Order", found, {"orders": "Orders", "bytes": "Bytes each"}, note, targets)


def pauses(bench: Bench) -> Result:
    """The longest pause while the tables grow"""
    resting = Load(3_000_000, window=16, symbols=SYMBOLS, warm_up=0.01)
    gateway = partial(Gateway, bench, NO_SNAPSHOTS)
    trials = {
        "gateway, resting buys": resting.against(gateway),
        "gateway, mix": replace(resting, workload="mix").against(gateway),
        "echo": replace(resting, requests=10_000_000).against(partial(Echo, bench)),
    }
    note = (
        "FIX from an empty gateway, with 16 in flight and no snapshots. No pause was longer than the longest round "
        "trip, and the echo's shows how much of that the machine itself can cause."
    )
    return Result.of("Server", bench.medians(trials), {"requests": "Requests"} | LATENCIES, note)


def options(bench: Bench) -> Result:
    """The cost of an order with a million option series loaded"""
    series = [
        f"R{number // 1000:04}2701{15 + number // 200 % 5}{'CP'[number % 2]}{(number % 200 // 2 + 1) * 5000:08}"
        for number in range(bench.count(1_000_000))
    ]
    active = series[:: max(len(series) // 1000, 1)]
    loads = {"stocks": replace(BURST, symbols=SYMBOLS), "options": replace(BURST, symbols=active)}
    few, all_of_them = f"{len(active):,}", f"all {len(series):,}"
    tables = {few: active, all_of_them: series}

    def trial() -> Figures:
        figures, gateways = {}, {name: Gateway(bench, options=loaded) for name, loaded in tables.items()}
        with ExitStack() as running:
            for name, gateway in gateways.items():
                started = time.monotonic()
                running.enter_context(gateway)
                figures[f"{name} ready_s"] = time.monotonic() - started
                figures[f"{name} mb"] = gateway.anonymous_bytes() / 1e6
            for kind, load in loads.items():
                figures |= bench.costs_in_turns(
                    {f"{name} {kind}": partial(load.run, each) for name, each in gateways.items()}
                )
            for name, gateway in gateways.items():
                figures[f"{name} scattered"] = 1e6 / Load(100_000, symbols=tables[name]).run(gateway)["per_s"]
        return figures

    (both,) = bench.medians({"": trial}).values()
    targets = [
        Target(
            f"Cost of an order in {kind} with every series loaded",
            both[f"{all_of_them} {kind}"] / both[f"{few} {kind}"],
            "at most",
            1.2,
        )
        for kind in loads
    ]
    columns = {
        "stocks": "In 1,000 stocks, µs",
        "options": f"In {few} series, µs",
        "scattered": "In any series, µs",
        "ready_s": "Ready after, s",
        "mb": "Memory, MB",
    }
    note = (
        "The time for each resting FIX buy, with 256 in flight. The series have no quotes. With all loaded, an order "
        "in any series is nearly always that series' first, which also journals its definition and makes its book."
    )
    found = {name: {key: both[f"{name} {key}"] for key in columns} for name in tables}
    return Result.of("Series loaded", found, columns, f"{note} {IN_TURNS}", targets)


def day(bench: Bench) -> Result:
    """A day of 10 million orders: the cost of one more, and the time to restart"""
    a_slice = replace(MIX, requests=DAY_ORDERS * REQUESTS_PER_ORDER["mix"] // DAY_SLICES, warm_up=0)
    probe = replace(PIPELINED, requests=200_000)
    with Gateway(bench) as gateway:
        longest_us = 0.0
        for number in range(1, DAY_SLICES + 1):
            progress(f"  part {number} of {DAY_SLICES}")
            longest_us = max(longest_us, a_slice.run(gateway)["max"])
            _let_snapshot_finish(gateway)
        megabytes = gateway.anonymous_bytes() / 1e6

        def aged() -> Figures:
            figures = probe.run(gateway)
            _let_snapshot_finish(gateway)
            return figures

        rates = bench.medians({"empty": probe.against(partial(Gateway, bench)), "aged": aged})
        empty_us, aged_us = (1e6 / each["per_s"] for each in rates.values())
        gateway.stop(signal.SIGKILL)
        after_kill_s = _restart(gateway)
        stop_s = gateway.stop(signal.SIGTERM)
        after_stop_s = _restart(gateway)
        disk_mb = sum(path.stat().st_blocks for path in (gateway.folder / "var").rglob("*")) * 512 / 1e6

    figures = {
        "Cost of an order when empty, µs": empty_us,
        "Cost of an order after the day, µs": aged_us,
        "Longest round trip with 256 in flight, ms": longest_us / 1000,
        "Memory, MB": megabytes,
        "Journal and snapshots, MB": disk_mb,
        "Ready after kill -9, s": after_kill_s,
        "Stopping on SIGTERM, s": stop_s,
        "Ready after SIGTERM, s": after_stop_s,
    }
    note = (
        f"The mix on one FIX session: {bench.count(DAY_ORDERS):,} orders, a tenth of which stay open, and as many "
        f"replaces and cancels. It comes in {DAY_SLICES} bursts, and a snapshot that is due finishes between them, as "
        "it would over a real day. Snapshots share the gateway's core. The restarts read from the page cache."
    )
    targets = [
        Target("Cost of an order after the day, against empty", aged_us / empty_us, "at most", 1.2),
        Target("Ready after kill -9 at the end of the day", after_kill_s, "at most", 10, " s"),
        Target("Ready after SIGTERM at the end of the day", after_stop_s, "at most", 10, " s"),
    ]
    return Result(["Measure", "Value"], [[name, value] for name, value in figures.items()], note, targets)


def _let_snapshot_finish(gateway: Gateway) -> None:
    time.sleep(SNAPSHOT_NOTICED_S * min(gateway.bench.scale * 10, 1))
    gateway.wait_until(lambda: not gateway.children(), "finish its snapshot", 0.2)


def _restart(gateway: Gateway) -> float:
    """A quick start counts only if the day's first and last orders are still known, and new ones are taken."""
    seconds = gateway.start()
    for client_id in (1, gateway.next_id - 1):
        gateway.get(f"/v1/orders/F1/{client_id}")
    Load(1000).run(gateway)
    return seconds
