import socket

import pytest
from support import marketdata as wire
from support.member import BUY, code
from support.running import eventually, free_port, run_command


@pytest.mark.parametrize("stop", ["kill", "stop"])
def test_a_quote_that_no_order_rested_on_still_protects_after_a_restart(prepare, stop):
    port = free_port()
    gateway = prepare(f'[[feeds]]\nname = "sip"\nkind = "uqdf"\nlisten = "127.0.0.1:{port}"').start("/healthz")
    with socket.socket(type=socket.SOCK_DGRAM) as sip:
        sip.sendto(wire.packet(1, wire.nbbo(2000, b"ACME")), ("127.0.0.1", port))
    cache = gateway.data_dir / "quotes.cache"
    eventually(lambda: cache.exists() and b"ACME" in cache.read_bytes())
    getattr(gateway, stop)()
    assert b"ACME" not in next(gateway.data_dir.glob("*.journal")).read_bytes()

    shown = gateway.start("/healthz").api("GET", "/symbols/ACME")
    assert (shown["nbbo"]["bid"], shown["quote"]["restored"]) == ("20.00", True)
    assert code(gateway.member().order("ACME", BUY, 100, "200.00")[0]) == "LOP"
    assert run_command("replay", "--config", gateway.config).returncode == 0

    gateway.kill()
    cache.write_bytes(b"2026-06-01\n[[nonsense")
    assert "not every quote could be restored" in gateway.start("/healthz").log()
