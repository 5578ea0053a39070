"""Where logs and alerts go."""

from typing import Literal

from gateway.config.values import Secret, Table


class LogSettings(Table, frozen=True, kw_only=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["json", "text"] = "json"


class AlertSettings(Table, frozen=True, kw_only=True):
    webhook: Secret | None = None  # a webhook's address usually holds its credential
