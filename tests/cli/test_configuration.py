import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.member import BUY, code
from support.running import eventually, fix_session, run_command

from gateway.config.load import load_config
from gateway.errors import UserError


def udp_feeds(*addresses):
    return "".join(f'[[feeds]]\nname = "f{n}"\nkind = "uqdf"\nlisten = "{each}"\n' for n, each in enumerate(addresses))


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("[lop]\npercnt = 5", "lop: unknown key `percnt`"),
        ("[lop]\npercent = 101", "lop: percent must be from 0 to 100"),
        ('[lop]\nminimum = "0.00001"', "lop.minimum: '0.00001' has more than four decimals"),
        ("[lop]\nminimum = nan", "lop.minimum"),
        ("[lop]\nminimum = -1", "lop.minimum"),
        ("[opp]\ndollar_amount = 1.01", "dollar_amount must be from 0 to 1.00"),
        ('[ouch]\nlisten = "9879"', "ouch.listen: '9879' is not an address"),
        (fix_session("OPEN", settings=""), "needs a password, allow_from, or both"),
        (fix_session("ALICE"), "session 'ALICE' appears twice"),
        (fix_session("X", settings='password = "env:NO_SUCH_VARIABLE"'), "NO_SUCH_VARIABLE is not set"),
        (fix_session("X", settings='password = "file:none.secret"'), "none.secret"),
        (fix_session("X", settings='allow_from = ["nearby"]'), "fix.sessions[3].allow_from[0]"),
        ('[fix.tls]\ncertificate = "none.pem"\nkey = "none.pem"', "fix.tls: cannot load"),
        ("[lop", "line 35"),
        ("[lop]\npercent =\xa05", "(at line 36, column 10); there is a no-break space there"),
        ("[lop]\npercent = \u201c5\u201d", "left double quotation mark"),
        ("```", "remove the code fence"),
        ("[lop]\npercent = 1e99999999999999999999", "exponent is too large"),
        ("[firms.ALFA]\n[firms.BRVO]\nmax_order_qty = 1", "firms.BRVO: unknown key `max_order_qty`"),
        ('[firms.ALFA]\nrestricted = "ACME"', "firms.ALFA.restricted: expected a list, got a string in quotes"),
        ("[firms.ALFA]\nmax_order_quantity = 0", "firms.ALFA.max_order_quantity: expected a whole number >= 1"),
        ('[firms."A B"]', "key in firms: expected printable ASCII without spaces"),
        ('[feeds]\nname = "sip"', "feeds: expected a list, got a table"),
        ('[[feeds]]\nkind = "csv"', "feeds[0].kind: not a valid choice: 'csv'"),
        ('[[feeds]]\nkind = "file"\npath = "a\\u0000"', "feeds[0].path: 'a\\x00' is not a file name"),
        ('[ouch]\nlisten = "127.0.0..1:9879"', "ouch.listen: '127.0.0..1:9879' is not an address"),
        (udp_feeds("127.0.0.1:9881", "127.0.0.1:9881"), "take the same port"),
        (udp_feeds("127.0.0.1:9881", "0.0.0.0:9881"), "127.0.0.1:9881 and 0.0.0.0:9881 take the same port"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(prepare, extra, words):
    path = prepare(extra).config
    with pytest.raises(UserError) as caught:
        load_config(path)
    assert str(caught.value).startswith(f"{path}: ") and words in str(caught.value)


def test_a_date_in_another_form_is_shown_the_right_one(prepare):
    with pytest.raises(UserError, match=r'clock\.start: expected a date and time such as "2026-03-02T10:00:00"'):
        load_config(prepare(at="01/06/2026 10:00").config)


@pytest.mark.parametrize(
    "addresses",
    [("233.54.12.1:9881",) * 2, ("127.0.0.1:0",) * 2, ("127.0.0.1:9881", "127.0.0.2:9881", "[::1]:9881")],
)
def test_feeds_that_can_listen_side_by_side_are_taken(prepare, addresses):
    assert len(load_config(prepare(udp_feeds(*addresses)).config).feeds) == len(addresses)


def test_a_mistake_exits_with_2_and_no_traceback(tmp_path):
    result = run_command("check", "--config", tmp_path / "none.toml")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_numbers_are_exact_however_the_file_was_saved(prepare, encoding):
    path = prepare("[lop]\npercent = 7.1\nminimum = 0.29\n[firms.ALFA]\nmax_order_notional = 1e6").config
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    config = load_config(path)
    assert (config.lop.percent.units, config.lop.minimum.units) == (71_000, 2900)
    assert config.firms["ALFA"].max_order_notional.units == 10**10
    assert config.data_dir == path.parent / "var"


def test_reload_takes_sessions_instruments_and_limits_and_a_bad_file_changes_nothing(running):
    member, original = running.member(), running.config.read_text()
    resting = member.rest("BOLT", BUY, 100, "5.00")
    running.config.write_text(original + fix_session("NEW") + "[firms.ALFA]\nmax_order_quantity = 10\n")
    (running.folder / "instruments.csv").write_text("symbol,tick\nACME,\nFRESH,nonsense\n")
    assert running.http("POST", "/v1/reload")[0] == 400
    assert member.rest("BOLT", BUY, 100, "5.00")

    (running.folder / "instruments.csv").write_text("symbol\nACME\nFRESH\n")
    running.api("POST", "/reload")
    assert running.member("NEW").rest("FRESH", BUY, 10, "5.00")
    assert [code(member.order(each, BUY, 11, "5.00")[0]) for each in ("ACME", "BOLT")] == [
        "MAX_QUANTITY",
        "UNKNOWN_SYMBOL",
    ]
    assert member.cancel(resting)[0][39] == "4"
    assert run_command("replay", "--config", running.config).returncode == 0


def test_sighup_reloads_and_one_that_comes_during_the_start_waits_for_it(prepare):
    gateway = prepare()
    table = gateway.folder / "instruments.csv"
    rows = table.read_text()
    table.unlink()
    os.mkfifo(table)  # which holds the start up for as long as the test likes
    with ThreadPoolExecutor() as pool:
        starting = pool.submit(gateway.start)
        with table.open("w") as pipe:
            gateway.process.send_signal(signal.SIGHUP)
            table.unlink()
            table.write_text(rows + "FRESH,equity,here,\n")
            pipe.write(rows)
        starting.result()
    eventually(lambda: gateway.http("GET", "/v1/symbols/FRESH")[0] == 200)

    gateway.config.write_text(gateway.config.read_text() + '[ouch]\nlisten = "127.0.0.1:0"')
    gateway.process.send_signal(signal.SIGHUP)
    eventually(lambda: "adding or removing [ouch] needs a restart" in gateway.log())
    assert gateway.stop() == 0
