"""Where logs and alerts go."""

from typing import Literal
from urllib.parse import urlsplit

from gateway.config.values import Secret, Table


class LogSettings(Table, frozen=True, kw_only=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["json", "text"] = "json"


class AlertSettings(Table, frozen=True, kw_only=True):
    webhook: Secret | None = None  # a webhook's address usually holds its credential

    def __post_init__(self) -> None:
        if self.webhook and self.webhook.value and not _is_web_address(self.webhook.value):
            raise ValueError("webhook must be an http:// or https:// address")


def _is_web_address(written: str) -> bool:
    try:
        parts = urlsplit(written)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:  # its message would repeat part of the secret
        return False
