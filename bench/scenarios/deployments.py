"""The gateway with something behind or beside it."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from harness.bench import Bench, Figures
from harness.load import Load, round_trip_and_rate
from harness.product import Gateway
from harness.results import LATENCIES, RATE, Result, Target
from harness.servers import Nats

from scenarios.orders import HOW, ONE_BY_ONE

_VENUES = {
    "fix": '[venue]\nkind = "fix"\nconnect = "127.0.0.1:{}"\ncomp_id = "F1"\ntarget_comp_id = "GATEWAY"\n',
    "ouch": '[venue]\nkind = "ouch"\nconnect = "127.0.0.1:{}"\nusername = "O1"\npassword = "bench"\n',
}
_FLEET = '[fleet]\nnats = "nats://127.0.0.1:{}"\nname = "bench"\n'


def upstream(bench: Bench) -> Result:
    """The round trip through an upstream venue"""
    loads = [replace(load, shares_core=not bench.has_spare_core) for load in (ONE_BY_ONE, Load(100_000))]

    def trial(kind: str) -> Figures:
        venue = Gateway(bench, ouch=kind == "ouch")
        venue.core = bench.spare_core
        with venue:
            return round_trip_and_rate(partial(Gateway, bench, _VENUES[kind].format(venue.port_for(kind))), *loads)()

    trials: dict[str, Callable[[], Figures]] = {
        "embedded": round_trip_and_rate(partial(Gateway, bench), *loads),
        "over FIX 4.2": partial(trial, "fix"),
        "over OUCH 5.0": partial(trial, "ouch"),
    }
    note = f"{HOW} The member speaks FIX. A second gateway is the venue, and its time is included.{_sharing(bench)}"
    return Result.of("Venue", bench.medians(trials), LATENCIES | RATE, note)


def fleet(bench: Bench) -> Result:
    """What belonging to a fleet costs in order rate"""
    one_by_one, pipelined = (replace(load, shares_core=not bench.has_spare_core) for load in (ONE_BY_ONE, Load(10**6)))

    def joined() -> Figures:
        with Nats(bench) as nats, Gateway(bench, _FLEET.format(nats.port)) as gateway:

            def published() -> int:
                return int(gateway.get("/v1/fleet")["decisions"]["published"])

            Load(100).run(gateway)
            gateway.wait_until(lambda: published() >= gateway.next_id - 1, "publish its decisions")
            for publisher in gateway.children():  # on the gateway's core it would hardly run, and so cost nothing
                os.sched_setaffinity(publisher, {bench.spare_core})
            figures = one_by_one.run(gateway)
            figures["per_s"] = pipelined.run(gateway)["per_s"]
            started, before = time.monotonic(), published()
            enough = min(before + bench.count(50_000), gateway.next_id - 1)
            gateway.wait_until(lambda: published() >= enough, "publish its decisions", 0.1)
            return figures | {"published_per_s": (published() - before) / (time.monotonic() - started)}

    alone = round_trip_and_rate(partial(Gateway, bench), one_by_one, pipelined)
    found = bench.medians({"in a fleet": joined, "alone": alone})
    cost = 100 * (1 - found["in a fleet"]["per_s"] / found["alone"]["per_s"])
    note = (
        f"{HOW} The last column is the rate at which the stream catches up afterwards. "
        f"The publishing process runs beside the one nats-server.{_sharing(bench)}"
    )
    target = Target("Order rate lost to the fleet", cost, "at most", 10, "%")
    return Result.of("Gateway", found, LATENCIES | RATE | {"published_per_s": "Published/s"}, note, [target])


def _sharing(bench: Bench) -> str:
    if bench.has_spare_core:
        return ""
    return " It shares the load generator's core, so in every row the generator sleeps instead of spinning."
