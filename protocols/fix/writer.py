# build: compile
"""Builds one message at a time. A tag is given as it is written, such as b"11="."""

from time import gmtime, strftime

from protocols import octets
from protocols.buffer import Buffer

_BODY: int = 32  # leaves room for BeginString and BodyLength, which are written last


def _room(buffer: Buffer, length: int) -> int:
    """For that many bytes, and any tag, number or time besides. Returns where they go."""
    at = buffer.size
    if at + length + 128 > len(buffer.data):
        buffer.claim(length + 128)
        buffer.size = at
    return at


class Timestamps:
    """Writes times in UTC, to the millisecond."""

    def __init__(self) -> None:
        self._second: int = -1
        self._text = b""

    def put(self, target: bytearray, at: int, nanoseconds: int) -> int:
        millisecond: int = nanoseconds // 1_000_000
        if millisecond // 1000 != self._second:
            self._second = millisecond // 1000
            self._text = strftime("%Y%m%d-%H:%M:%S.", gmtime(self._second)).encode()
        return octets.put_decimal(target, octets.put(target, at, self._text), millisecond % 1000, 3)


class Writer(Buffer):
    """After `finish`, the message is data[start:size]."""

    def __init__(self, begin_string: bytes, sender: bytes, target: bytes) -> None:
        super().__init__(2048)
        self.start = 0
        self._opening: bytes = b"8=" + begin_string + b"\x019="
        self._sender: bytes = b"\x0149=" + sender + b"\x0152="
        self._target: bytes = b"\x0156=" + target + b"\x01"
        self._sending_times = Timestamps()
        self._other_times = Timestamps()

    def begin(self, kind: bytes, number: int, sending_time: int) -> None:
        """The header, always in the order 35, 34, 49, 52, 56."""
        self.size = _BODY
        at = _room(self, len(kind) + len(self._sender) + len(self._target))
        data = self.data
        at = octets.put(data, octets.put32(data, at - 1, 0x0133353D), kind)  # SOH 35=
        at = octets.put_decimal(data, octets.put32(data, at, 0x0133343D), number, 1)  # SOH 34=
        at = self._sending_times.put(data, octets.put(data, at, self._sender), sending_time)
        self.size = octets.put(data, at, self._target)

    def fields(self, written: bytes) -> None:
        """Whole fields, each ending in SOH."""
        self.size = octets.put(self.data, _room(self, len(written)), written)

    def text(self, tag: bytes, value: bytes) -> None:
        """Whatever the value holds, it stays one field that is not empty."""
        if len(value) == 0 or octets.find(value, 1, 0, len(value)) >= 0:
            value = value.replace(b"\x01", b"?") or b"?"
        at = octets.put(self.data, _room(self, len(value)), tag)
        self.size = octets.put8(self.data, octets.put(self.data, at, value), 1)

    def words(self, tag: bytes, value: str) -> None:
        self.text(tag, value.encode("latin-1", "replace"))

    def letter(self, tag: bytes, value: int) -> None:
        self.size = octets.put16(self.data, octets.put(self.data, _room(self, 0), tag), value << 8 | 1)

    def number(self, tag: bytes, value: int) -> None:
        at = octets.put_decimal(self.data, octets.put(self.data, _room(self, 0), tag), value, 1)
        self.size = octets.put8(self.data, at, 1)

    def digits(self, value: int) -> None:
        """In the middle of a field."""
        self.size = octets.put_decimal(self.data, _room(self, 0), value, 1)

    def price(self, tag: bytes, value: int) -> None:
        """From ten-thousandths, with two decimals or as many more as it needs."""
        at = octets.put(self.data, _room(self, 0), tag)
        data = self.data
        if value < 0:
            at = octets.put8(data, at, 45)
            value = -value
        at = octets.put8(data, octets.put_decimal(data, at, value // 10_000, 1), 46)
        if value % 100 == 0:
            at = octets.put_decimal(data, at, value % 10_000 // 100, 2)
        else:
            at = octets.put_decimal(data, at, value % 10_000, 4) - (0 if value % 10 else 1)
        self.size = octets.put8(data, at, 1)

    def time(self, tag: bytes, nanoseconds: int) -> None:
        at = self._other_times.put(self.data, octets.put(self.data, _room(self, 0), tag), nanoseconds)
        self.size = octets.put8(self.data, at, 1)

    def finish(self) -> None:
        end = _room(self, 0)
        data = self.data
        length = end - _BODY
        digits = 2
        bound: int = 100
        while length >= bound:
            digits += 1
            bound *= 10
        self.start = _BODY - 1 - digits - len(self._opening)
        octets.put_decimal(data, octets.put(data, self.start, self._opening), length, 1)
        checksum = octets.byte_sum(data, self.start, end)
        at = octets.put_decimal(data, octets.put32(data, end - 1, 0x0131303D), checksum, 3)  # SOH 10=
        self.size = octets.put8(data, at, 1)
