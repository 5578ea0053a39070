"""Reads a configuration file, and says where it is wrong."""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import msgspec

from gateway.config.schema import Config
from gateway.config.tls import ClientTls, ServerTls
from gateway.config.values import convert_value, decode_text
from gateway.errors import UserError

MAX_BYTES = 16 << 20


def load_config(path: Path, read_secrets: bool = True) -> Config:
    """Without `read_secrets` every secret is empty, for commands that only read the journal."""
    document = read_toml(path)
    if isinstance(document.get("venue"), dict):
        document["venue"].setdefault("kind", "embedded")
    folder = path.absolute().parent
    try:
        config = msgspec.convert(
            document, Config, dec_hook=lambda kind, written: convert_value(kind, written, folder, read_secrets)
        )
    except msgspec.ValidationError as error:
        raise UserError(f"{path}: {_in_plain_words(str(error))}") from None
    for key, tls in _tls_tables(config, "") if read_secrets else ():
        try:
            tls.context()
        except OSError as error:
            raise UserError(f"{path}: {key}: cannot load the certificates or the key: {error}") from None
    return config


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise ValueError("a configuration file is at most 16 MB")
        return tomllib.loads(decode_text(raw), parse_float=Decimal)
    except OSError as error:
        raise UserError(f"{path}: cannot read it: {error.strerror}") from None
    except ValueError as error:
        cause = str(error)
        if "end of document" in cause:
            cause = cause.replace("end of document", f"line {len(raw.splitlines())}, the end of the file")
        raise UserError(f"{path}: {cause}") from None


def _in_plain_words(message: str) -> str:
    cause, _, place = message.partition(" - at ")
    cause = cause.replace("Object contains unknown field", "unknown key")
    cause = cause.replace("Object missing required field", "missing key")
    cause = cause.replace("Invalid enum value", "not a valid choice:")
    cause = re.sub(r"Expected `str` matching regex .*", "expected printable ASCII without spaces", cause)
    key = place.replace("`", "").replace("$.", "")
    return f"{key}: {cause}" if key else cause


def _tls_tables(value: object, key: str) -> Iterator[tuple[str, ServerTls | ClientTls]]:
    if isinstance(value, ServerTls | ClientTls):
        yield key.lstrip("."), value
    elif isinstance(value, msgspec.Struct):
        for name in value.__struct_fields__:
            yield from _tls_tables(getattr(value, name), f"{key}.{name}")
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _tls_tables(item, f"{key}[{index}]")
