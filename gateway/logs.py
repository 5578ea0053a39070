"""Structured logs on stderr: one JSON object, or one line of text, for each event."""

import datetime
import json
import logging
import sys

from gateway.config.operations import LogSettings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.datetime.fromtimestamp(record.created, datetime.UTC).isoformat(timespec="milliseconds")
        level, message = record.levelname.lower(), record.getMessage()
        extra = {key: value for key, value in vars(record).items() if key not in _STANDARD and value != ""}
        if record.exc_info:
            extra["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            entry = {"time": time, "level": level, "logger": record.name, "message": message}
            return json.dumps(entry | extra, default=str)
        # Escaping keeps a member's text from starting a line of its own.
        fields = "".join(f" {key}={json.dumps(value, default=str)}" for key, value in extra.items())
        return f"{time} {level:7} {message.encode('unicode_escape').decode()}{fields}"


def configure(settings: LogSettings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(settings.format == "json"))
    logging.basicConfig(level=settings.level.upper(), handlers=[handler], force=True)
