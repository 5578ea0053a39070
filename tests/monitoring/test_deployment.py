"""The compose file and the systemd unit, as far as they can be checked without starting either."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.running import ENVIRONMENT, run_command

CONFIG = Path(__file__).parents[2] / "config"
COMPOSE = (CONFIG / "compose.yaml").read_text()


@pytest.mark.parametrize("name", ["alone/gateway.toml", "fleet/gateway.toml", "fleet/gateway-b.toml"])
def test_the_gateways_of_compose_pass_the_check(name):
    secrets = dict.fromkeys(re.findall(r"^    (\w+): \$\{", COMPOSE, re.MULTILINE), "a-secret")
    done = run_command("check", "--config", CONFIG / "compose" / name, env=ENVIRONMENT | secrets)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("profile", ["alone", "fleet"])
def test_every_file_that_compose_mounts_exists(profile):
    mounted = re.findall(r" \./(\S+?):/", COMPOSE.replace("${COMPOSE_PROFILES:-alone}", profile))
    assert len(mounted) == COMPOSE.count(":ro")
    assert [name for name in mounted if not (CONFIG / name).exists()] == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="this machine has no systemd")
def test_systemd_accepts_the_unit_and_finds_it_hardened(tmp_path):
    unit = tmp_path / "lop-gateway.service"
    unit.write_text((CONFIG / unit.name).read_text().replace("/opt/lop-gateway/bin/gateway", sys.executable))
    for arguments in (["verify"], ["security", "--offline=true", "--threshold=20"]):
        done = subprocess.run(["systemd-analyze", *arguments, unit], capture_output=True, text=True)
        assert done.returncode == 0 and str(unit) not in done.stderr, done.stdout + done.stderr
