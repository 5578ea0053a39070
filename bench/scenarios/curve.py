"""Latency against load."""

from collections.abc import Callable
from functools import partial

from harness.bench import Bench, Figures
from harness.load import Load
from harness.product import NO_SNAPSHOTS, Gateway
from harness.results import LATENCIES, Cell, Result
from harness.servers import Echo, QuickFix, Server

RATES = (2000, 5000, 10_000, 20_000, 30_000, 50_000, 100_000, 200_000, 300_000, 500_000, 700_000, 1_000_000)
STEP_S = 1
KEEPS_UP = 0.97


def curve(bench: Bench) -> Result:
    """Latency against load for the gateway, QuickFIX and the echo, with a plot"""
    servers: dict[str, Callable[[], Server]] = {"gateway": partial(Gateway, bench, NO_SNAPSHOTS)}
    if bench.programs.has_quickfix():
        servers["QuickFIX"] = partial(QuickFix, bench)
    servers["echo"] = partial(Echo, bench)
    found = bench.medians({name: partial(_sweep, make) for name, make in servers.items()})
    curves = {
        name: {
            rate: {key: figures[f"{rate} {key}"] for key in LATENCIES}
            for rate in RATES
            if figures[f"{rate} per_s"] >= rate * KEEPS_UP
        }
        for name, figures in found.items()
    }
    _plot(bench, curves)
    rows: list[list[Cell]] = [
        [name, rate, *latencies.values()] for name, points in curves.items() for rate, latencies in points.items()
    ]
    note = (
        "An open loop of resting FIX buys on one session, timed from when each was due. A rate that the server could "
        f"not keep up with is left out. The plot is in {bench.plot}."
    )
    return Result(["Server", "Orders/s", *LATENCIES.values()], rows, note)


def _sweep(make_server: Callable[[], Server]) -> Figures:
    """Stops well past saturation. The rates beyond count as not reached, with no end to their latency."""
    figures: Figures = {}
    is_swamped = False
    with make_server() as server:
        for rate in RATES:
            if is_swamped:
                step = dict.fromkeys(LATENCIES, float("inf")) | {"per_s": 0.0}
            else:
                step = Load(rate * STEP_S, rate=rate).run(server)
            is_swamped = step["per_s"] < rate * 0.8
            figures |= {f"{rate} {key}": step[key] for key in (*LATENCIES, "per_s")}
    return figures


def _plot(bench: Bench, curves: dict[str, dict[int, Figures]]) -> None:
    from matplotlib.figure import Figure  # slow to import, and only this scenario needs it
    from matplotlib.ticker import LogLocator

    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for panel, (key, title) in zip(panels, {"p50": "Median", "p99": "p99", "p99.9": "p99.9"}.items(), strict=True):
        for (name, points), marker in zip(curves.items(), "os^", strict=False):
            panel.plot(list(points), [each[key] for each in points.values()], marker=marker, markersize=4, label=name)
        panel.set(title=title, xscale="log", yscale="log", xlabel="Orders per second", xlim=(1500, 1_300_000))
        panel.grid(alpha=0.3)
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter("{x:,.0f}")
            axis.set_minor_formatter("")
    panels[0].set_ylabel("Round trip, µs")
    panels[0].legend()
    bench.plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(bench.plot, dpi=120)
