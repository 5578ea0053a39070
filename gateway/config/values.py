"""The kinds of value that a setting can hold, and the base of every table."""

import ipaddress
import os
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import msgspec

from gateway.model import price

# Printable ASCII without spaces: safe in a FIX field, a log line and a metric label.
Name = Annotated[str, msgspec.Meta(pattern=r"^[!-~]+\Z", max_length=64)]
Positive = Annotated[int, msgspec.Meta(gt=0, lt=2**31)]
Seconds = Annotated[float, msgspec.Meta(gt=0, le=86_400)]


class Table(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A TOML table. `__post_init__` raises ValueError for what the types cannot say."""


class Exact:
    """A price or percentage, written as a string or a number. `units` counts ten-thousandths."""

    def __init__(self, written: object) -> None:
        if isinstance(written, bool) or not isinstance(written, str | int | Decimal):
            raise ValueError('expected a number such as "0.50"')
        if isinstance(written, Decimal) and abs(written.adjusted()) < 40:
            written = format(written, "f")
        self.units = price.parse(str(written))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and self.units == other.units

    def __hash__(self) -> int:
        return self.units


class Secret:
    """Never shown by repr or str."""

    def __init__(self, value: str) -> None:
        self.value = value

    def __repr__(self) -> str:
        return "Secret(...)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secret) and self.value == other.value

    def __hash__(self) -> int:
        return 0


class Secrets:
    """One secret, or a list of them."""

    def __init__(self, values: tuple[str, ...]) -> None:
        self.values = values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secrets) and self.values == other.values

    def __hash__(self) -> int:
        return 0


class Address:
    def __init__(self, written: str) -> None:
        host, _, port = written.rpartition(":")
        if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535:
            raise ValueError(f'{written!r} is not an address such as "127.0.0.1:9878"')
        self.host, self.port = host.strip("[]"), int(port)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Address) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Network:
    def __init__(self, written: str) -> None:
        self._network = ipaddress.ip_network(written, strict=False)

    def __contains__(self, host: str) -> bool:
        address = ipaddress.ip_address(host.partition("%")[0])
        return (getattr(address, "ipv4_mapped", None) or address) in self._network

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._network == other._network

    def __hash__(self) -> int:
        return hash(self._network)


class Paths:
    """One file, or a list of them."""

    def __init__(self, files: tuple[Path, ...]) -> None:
        self.files = files

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Paths) and self.files == other.files

    def __hash__(self) -> int:
        return hash(self.files)


def convert_value(kind: type, written: Any, folder: Path, read_secrets: bool) -> object:
    if kind is Exact:
        return Exact(written)
    if kind is Paths:
        names = written if isinstance(written, list) else [written]
        if not names or not all(isinstance(name, str) for name in names):
            raise ValueError("expected a file name, or a list of them")
        return Paths(tuple(folder / name for name in names))
    if kind is Secrets:
        texts = written if isinstance(written, list) else [written]
        if not texts or not all(isinstance(text, str) for text in texts):
            raise ValueError("expected a string in quotes, or a list of them")
        return Secrets(tuple(_read_secret(text, folder) if read_secrets else "" for text in texts))
    if not isinstance(written, str):
        raise ValueError("expected a string in quotes")
    if kind is Path:
        return folder / written
    if kind is Secret:
        return Secret(_read_secret(written, folder) if read_secrets else "")
    return kind(written)


def _read_secret(written: str, folder: Path) -> str:
    source, _, name = written.partition(":")
    if source == "env" and name:
        if name not in os.environ:
            raise ValueError(f"the environment variable {name} is not set")
        written = os.environ[name]
    elif source == "file" and name:
        try:
            written = decode_text((folder / name).read_bytes()).strip()
        except OSError as error:
            raise ValueError(f"cannot read {folder / name}: {error.strerror}") from None
    if not written:
        raise ValueError("the secret is empty")
    return written


def decode_text(raw: bytes) -> str:
    """UTF-8, or what a byte-order mark declares."""
    encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    if "\0" in text:
        raise ValueError("the file is not UTF-8 text (it may be UTF-16 with no byte-order mark); save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_unique(names: list[str], what: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{what} {name!r} appears twice")
        seen.add(name)
