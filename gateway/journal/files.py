"""The files in `data_dir`, and who may write them."""

import datetime
import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.errors import UserError
from gateway.journal import layout
from protocols import octets


class DamageError(UserError):
    def __init__(self, path: Path, offset: int, cause: str) -> None:
        super().__init__(f"{path}: damaged at offset {offset}: {cause}")


def journal_path(data_dir: Path, date: datetime.date) -> Path:
    return data_dir / f"{date}.journal"


def journals(data_dir: Path) -> list[Path]:
    """Oldest first."""
    return sorted(path for path in data_dir.glob("*.journal") if re.fullmatch(r"\d{4}-\d\d-\d\d", path.stem))


def snapshot_path(journal: Path) -> Path:
    return journal.with_suffix(".snapshot")


def file_header() -> bytes:
    head = layout.MAGIC + layout.VERSION.to_bytes(4)
    return head + octets.crc32c(head, 0, len(head), 0).to_bytes(4)


def check_header(path: Path, header: bytes) -> None:
    if len(header) < layout.FILE_HEADER or not header.startswith(layout.MAGIC):
        raise DamageError(path, 0, "it does not begin like a journal")
    if octets.crc32c(header, 0, 12, 0) != octets.u32(header, 12):
        raise DamageError(path, 0, "the header's checksum is wrong")
    if (version := octets.u32(header, 8)) != layout.VERSION:
        raise UserError(f"{path}: journal format {version} needs a later release; this one reads {layout.VERSION}")


def lock(data_dir: Path) -> int:
    """Held until the descriptor is closed or the process dies."""
    try:
        data_dir.mkdir(parents=True, exist_ok=True, mode=0o750)
        descriptor = os.open(data_dir / "lock", os.O_RDWR | os.O_CREAT, 0o640)
    except OSError as error:
        raise UserError(f"data_dir {data_dir}: {error.strerror}") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise UserError(f"another gateway is running on data_dir {data_dir}") from None
    return descriptor


@contextmanager
def whole_or_absent(path: Path) -> Iterator[int]:
    """A descriptor for a new file, which appears under its name only once it is complete and on disk."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.draft")
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o640)
    try:
        yield descriptor
        os.fsync(descriptor)
        draft.replace(path)
        sync_path(path.parent)
    finally:
        os.close(descriptor)
        draft.unlink(missing_ok=True)


def sync_path(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_all(descriptor: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(descriptor, rest) :]
