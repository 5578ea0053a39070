"""The link to the other gateways."""

import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import msgspec

from gateway.config.tls import ClientTls
from gateway.config.values import Name, Positive, Seconds, Secret, Secrets, Table


class FleetSettings(Table, frozen=True, kw_only=True):
    nats: Secrets  # a URL may hold a password
    name: Name
    user: str | None = None
    password: Secret | None = None
    token: Secret | None = None
    credentials: Path | None = None
    tls: ClientTls | None = None
    join_wait_s: Seconds = 10.0
    # These three count only when the bucket or the stream is created.
    replicas: Annotated[int, msgspec.Meta(ge=1, le=5)] = 1
    keep_decisions_days: Annotated[int, msgspec.Meta(ge=1, le=36_500)] = 7
    keep_decisions_mb: Positive = 1024

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]+(\.[\w-]+)*", self.name):
            raise ValueError("name is part of a NATS subject, so it takes letters, digits, - and _, with dots between")
        if (self.user is None) != (self.password is None):
            raise ValueError("user and password go together")
        if sum(each is not None for each in (self.user, self.token, self.credentials)) > 1:
            raise ValueError("give only one of user, token and credentials")
        for number, url in enumerate(self.servers(), 1):
            if not _is_server(url):
                raise ValueError(f'nats: server {number} is not a URL such as "nats://127.0.0.1:4222" or "tls://..."')

    def servers(self) -> list[str]:
        """NATS's own tools put commas between URLs, which lets one environment variable hold them all."""
        urls = [url.strip() for text in self.nats.values if text for url in text.split(",")]
        return [url if "://" in url else f"nats://{url}" for url in urls]


def _is_server(url: str) -> bool:
    try:
        parts = urlsplit(url)
        is_bare = parts.path in ("", "/") and not (parts.query or parts.fragment or re.search(r"\s", url))
        return is_bare and parts.scheme in ("nats", "tls") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
