import json
import subprocess

from prometheus_client.parser import text_string_to_metric_families
from support.member import BUY
from support.running import eventually, fix_session, free_port
from support.tools import require


def test_each_order_counts_once(running):
    member = running.member()
    running.quote("ACME", "99.98", "100.00")
    member.order("ACME", BUY, 100, "110.01")
    member.cancel(member.rest("ACME", BUY, 100, "99.00"))
    running.api("PUT", "/symbols/ACME/lop", enabled=False, reason="fast market")
    member.rest("ACME", BUY, 10, "50.25")
    expected = {
        'orders_total{outcome="accepted",protocol="fix"}': 2,
        'orders_total{outcome="rejected",protocol="fix"}': 1,
        'rejects_total{reason="LOP"}': 1,
        'rejects_total{reason="OPP"}': 0,
        'protection_skipped_total{protection="lop",why="disabled"}': 1,
        'protection_disabled{protection="lop",symbol="ACME"}': 1,
        'order_latency_seconds_bucket{le="+Inf"}': 3,
        'session_up{session="ALICE"}': 1,
        'session_up{session="BOB"}': 0,
        'firm_gross_notional_dollars{firm="ALFA"}': 502.5,
        'alerts_total{kind="protection_disabled"}': 1,
        "open_orders": 1,
        "venue_up": 1,
        "ready": 1,
    }
    assert {series: running.metric(f"gateway_{series}") for series in expected} == expected
    running.api("PUT", "/symbols/ACME/lop", enabled=True)
    assert running.metric('gateway_protection_disabled{protection="lop",symbol="ACME"}') is None


def test_a_stale_feed_and_many_sessions_pass_promtool(prepare):
    feed = f'[[feeds]]\nname = "sip"\nkind = "uqdf"\nlisten = "127.0.0.1:{free_port()}"\nstale_after_s = 0.1\n'
    gateway = prepare("".join(fix_session(f"S{number}") for number in range(100)) + feed).start("/healthz")
    eventually(lambda: gateway.http("GET", "/readyz")[0] == 503)
    assert "sip" in json.loads(gateway.http("GET", "/readyz")[1])["problems"][0]
    assert gateway.metric('gateway_feed_healthy{feed="sip"}') == gateway.metric("gateway_ready") == 0
    text = gateway.http("GET", "/metrics", token=None)[1]
    sessions = [family for family in text_string_to_metric_families(text) if family.name == "gateway_session_up"]
    assert [len(family.samples) for family in sessions] == [103]
    require("promtool")
    result = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
