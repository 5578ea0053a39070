"""Real NATS servers on loopback, and a client that looks inside them."""

import asyncio
import json
import socket
import subprocess

import nats
from nats.js.errors import NotFoundError

from support.running import eventually, free_port
from support.tools import require

BUCKET, STREAM = "gateway_fleet", "GATEWAY_DECISIONS"


class Broker:
    """`settings` is text for the server's configuration file."""

    def __init__(self, folder, settings=""):
        self.port = free_port()
        self.url, self.process = f"nats://127.0.0.1:{self.port}", None
        self.folder, self.store = folder, folder / "store"
        folder.mkdir()
        (folder / "nats.conf").write_text(
            f'listen: "127.0.0.1:{self.port}"\nserver_name: "{folder.name}"\n'
            f'jetstream {{ store_dir: "{self.store}" }}\n{settings}\n'
        )

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen([require("nats-server"), "-c", self.folder / "nats.conf"], stderr=log)

        def is_up():
            assert self.process.poll() is None, (self.folder / "log").read_text()[-2000:]
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        eventually(is_up)
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def ask(self, question):
        """`question` is an async function of a JetStream context."""

        async def connected():
            async with await nats.connect(self.url) as client:
                return await question(client.jetstream())

        return asyncio.run(connected())

    def put(self, key, value):
        self.ask(lambda jetstream: jetstream.publish(f"$KV.{BUCKET}.{key}", value))

    def get(self, key):
        """None if the key, or the bucket, is absent."""
        try:
            found = self.ask(lambda jetstream: jetstream.get_last_msg(f"KV_{BUCKET}", f"$KV.{BUCKET}.{key}"))
        except NotFoundError:
            return None
        return json.loads(found.data)

    def batches(self):
        async def read(jetstream):
            try:
                last = (await jetstream.stream_info(STREAM)).state.last_seq
            except NotFoundError:
                return []
            return [await jetstream.get_msg(STREAM, number) for number in range(1, last + 1)]

        return self.ask(read)

    def decisions(self):
        return [json.loads(line) for batch in self.batches() for line in batch.data.splitlines()]
