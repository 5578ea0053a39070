"""What other parts add to the admin port, the webhook, and the index of symbols."""

import asyncio
import random
from types import SimpleNamespace

import aiohttp
import msgspec
import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from support.running import OPERATOR, run_command

from gateway.admin import webhook
from gateway.admin.index import SymbolIndex
from gateway.admin.metrics import gauge
from gateway.service import Service


class Greeting(msgspec.Struct):
    text: str


def greet(name: str) -> Greeting:
    """Say hello."""
    if name == "fault":
        raise ZeroDivisionError
    return Greeting(f"hello {name}")


async def name_commands(commands):
    return {"executed": [type(command).__name__ for command in commands]}


class Extended(Service):
    def _assemble(self):
        super()._assemble()
        self.admin.add_route("GET", "/v1/greetings/{name}", greet)
        self.admin.metrics.sources.append(lambda: [gauge("greetings", "A test.", [], [(7,)])])
        self.admin.write_fields.append(name_commands)


def test_a_part_adds_a_route_a_metric_and_a_field(prepare):
    async def scenario():
        async with Extended(prepare().config) as service:
            url, headers = f"http://127.0.0.1:{service.admin.port}", {"Authorization": f"Bearer {OPERATOR}"}
            async with aiohttp.ClientSession(url, headers=headers) as client:
                assert await (await client.get("/v1/greetings/you")).json() == {"text": "hello you"}
                fault = await client.get("/v1/greetings/fault")
                assert (fault.status, list(await fault.json())) == (500, ["error"])
                document = await (await client.get("/openapi.json")).json()
                assert document["paths"]["/v1/greetings/{name}"]["get"]["summary"] == "Say hello."
                assert "gateway_greetings 7.0" in await (await client.get("/metrics")).text()
                answer = await (await client.put("/v1/opp", json={"enabled": True, "dollar_amount": 1})).json()
                assert (answer["executed"], answer["dollar_amount"]) == (["SetSwitch", "SetOppAmount"], "1.00")

    asyncio.run(scenario())


def post_alerts(prepare, texts, statuses):
    """What the hook was sent, and the webhook's counters. Status 0 drops the connection."""
    received = []

    async def hook(request):
        received.append((await request.json())["text"])
        status = statuses.pop(0) if statuses else 200
        if not status:
            request.transport.close()
        return web.Response(status=status or 200)

    async def scenario():
        async with RawTestServer(hook) as server:
            config = prepare(f'[alerts]\nwebhook = "{server.make_url("/hush-hush")}"').config
            async with Service(config) as service:
                for text in texts:
                    service.core.notice("test", text)
                while True:
                    families = [each for each in service.admin.metrics.collect() if "webhook_alerts" in each.name]
                    counts = {sample.labels["outcome"]: sample.value for sample in families[0].samples}
                    if sum(counts.values()) == len(texts):
                        return counts
                    await asyncio.sleep(0.01)

    return received, asyncio.run(scenario())


def test_the_webhook_retries_in_order_and_gives_up_without_naming_the_address(prepare, monkeypatch, caplog):
    monkeypatch.setattr(webhook, "RETRY_WAITS_S", (0.01, 0.01))
    received, counts = post_alerts(prepare, "abcd", [503, 429, 200, 404, 0, 0, 0])
    assert ("".join(received), counts) == ("aaabcccd", {"delivered": 2, "failed": 2, "dropped": 0})
    assert "status 404" in caplog.text and "hush-hush" not in caplog.text


def test_a_full_webhook_queue_drops_the_oldest(prepare, monkeypatch):
    monkeypatch.setattr(webhook, "MAX_WAITING", 2)
    assert post_alerts(prepare, "abcde", []) == (["d", "e"], {"delivered": 2, "failed": 0, "dropped": 3})


@pytest.mark.parametrize("address", ["hush-hush", "http://localhost:hush-hush/"])
def test_a_bad_webhook_address_is_refused_and_not_repeated(prepare, address):
    result = run_command("check", "--config", prepare(f'[alerts]\nwebhook = "{address}"').config)
    assert (result.returncode, "webhook" in result.stderr, "hush" in result.stderr) == (2, True, False)


def test_the_index_agrees_with_a_plain_search_and_follows_the_generation(monkeypatch):
    monkeypatch.setattr("gateway.admin.index.PATIENCE_S", 60)
    chance = random.Random(1)
    symbols = dict.fromkeys(bytes(chance.choices(b"ABCab./", k=chance.randint(1, 6))) for _ in range(8000))
    sequencer = SimpleNamespace(generation=0, engine=SimpleNamespace(market=SimpleNamespace(instruments=symbols)))

    async def scenario():
        index = SymbolIndex(sequencer)
        for prefix in (b"", b"a", b"AB", b"./", b"Z"):
            found = []
            while page := await index.search(prefix, found[-1] if found else b"", 97):
                found += page
            assert sorted(found) == sorted(each for each in symbols if each.upper().startswith(prefix.upper()))
        symbols[b"Z"] = None
        assert await index.search(b"z", b"", 5) == []
        sequencer.generation += 1
        assert await index.search(b"z", b"", 5) == [b"Z"]
        sequencer.generation += 1
        search = asyncio.create_task(index.search(b"z", b"", 5))
        for _ in range(4):
            await asyncio.sleep(0)
        symbols[b"ZZ"] = None  # in the middle of a rebuild
        sequencer.generation += 1
        assert await search == [b"Z", b"ZZ"]

    asyncio.run(scenario())
