"""What it takes to reach NATS, in a form that can be handed to another process."""

import importlib.util
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import msgspec

from gateway.config.fleet import FleetSettings
from gateway.config.tls import ClientTls
from gateway.errors import UserError

MAX_CREDENTIALS_BYTES = 1 << 20
_CREDENTIALS = re.compile(r"BEGIN NATS USER JWT.*\n[\w.-]+\n[\s\S]*BEGIN USER NKEY SEED.*\nS[A-Z2-7]{57}\n")


class Access(msgspec.Struct, frozen=True):
    name: str
    servers: list[str]
    user: str | None
    password: str | None
    token: str | None
    credentials: str | None
    tls_files: list[str | None] | None  # the CA, the certificate and its key

    @classmethod
    def of(cls, settings: FleetSettings) -> "Access":
        tls = settings.tls
        return cls(
            settings.name,
            settings.servers(),
            settings.user,
            settings.password.value if settings.password else None,
            settings.token.value if settings.token else None,
            str(settings.credentials) if settings.credentials else None,
            [str(path) if path else None for path in (tls.ca, tls.certificate, tls.key)] if tls else None,
        )

    def tls(self) -> ClientTls | None:
        if self.tls_files is None:
            return None
        ca, certificate, key = (Path(name) if name else None for name in self.tls_files)
        return ClientTls(ca=ca, certificate=certificate, key=key)

    def explain(self, url: str, error: BaseException) -> str:
        """Fit for a log or an alert."""
        cause = str(error).removeprefix("nats: ") or type(error).__name__
        if isinstance(error, TimeoutError):
            cause = "no answer in time"
        parts = urlsplit(url)
        inside = parts.password or parts.username or ""
        for secret in filter(None, (self.password, self.token, inside, unquote(inside))):
            cause = cause.replace(secret, "...")
        return f"{parts.netloc.rpartition('@')[2]}: {cause[:300]}"

    def __repr__(self) -> str:
        return "Access(...)"


def read_credentials(path: Path) -> str:
    try:
        with path.open("rb") as file:
            text = file.read(MAX_CREDENTIALS_BYTES).decode(errors="replace").replace("\r\n", "\n")
    except OSError as error:
        raise UserError(f"fleet.credentials: cannot read {path}: {error.strerror}") from None
    if not _CREDENTIALS.search(text):
        raise UserError(f"fleet.credentials: {path} is not a NATS .creds file, with a user's JWT and seed")
    return text


def check_fleet(config_path: Path, settings: FleetSettings) -> None:
    """Connects to nothing."""
    if not all(map(importlib.util.find_spec, ["nats", "nkeys"] if settings.credentials else ["nats"])):
        raise UserError(f"{config_path}: [fleet] needs the fleet extra: pip install 'lop-gateway[fleet]'")
    if settings.credentials:
        try:
            read_credentials(settings.credentials)
        except UserError as error:
            raise UserError(f"{config_path}: {error}") from None
