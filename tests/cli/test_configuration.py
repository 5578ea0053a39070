import pytest
from support.member import BUY, code
from support.running import fix_session, run_command

from gateway.config.load import load_config
from gateway.errors import UserError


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
    ],
)
def test_a_mistake_is_named_with_its_file_and_place(prepare, extra, words):
    path = prepare(extra).config
    with pytest.raises(UserError) as caught:
        load_config(path)
    assert str(caught.value).startswith(f"{path}: ") and words in str(caught.value)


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
