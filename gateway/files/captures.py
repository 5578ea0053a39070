"""The UDP datagrams in a pcap or pcapng capture."""

import io
import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gateway.errors import UserError
from gateway.files.source import Source

PCAP_MAGIC = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
PCAPNG_MAGIC = b"\n\r\r\n"
PCAPNG_BYTE_ORDERS = (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a")
MAX_RECORD = 1 << 20


class Datagram(NamedTuple):
    seconds: float
    destination: tuple[bytes, int]
    payload: bytes


def is_capture(head: bytes) -> bool:
    return head[:4] in PCAP_MAGIC or (head[:4] == PCAPNG_MAGIC and head[8:12] in PCAPNG_BYTE_ORDERS)


class _Records(io.BufferedReader):
    """dpkt believes any length that a record gives, and takes a short read for a whole one."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= MAX_RECORD:
            raise ValueError(f"a record claims {size} bytes")
        data = super().read(size)
        if 0 < len(data) < size:
            raise EOFError
        return data


def read_datagrams(source: Source) -> Iterator[Datagram | None]:
    """None for any other frame. Raises EOFError if the file ends inside a record, and UserError if it is damaged."""
    import dpkt

    # What dpkt lets out when a length or a field is not what it expects.
    damage = (dpkt.Error, ValueError, struct.error, LookupError, AttributeError, ArithmeticError, RecursionError)
    frames = 0
    try:
        reader = (dpkt.pcapng if source.head[:4] == PCAPNG_MAGIC else dpkt.pcap).Reader(_Records(source))
        parse = _link_layer(dpkt, reader.datalink(), source)
        for seconds, frame in reader:
            frames += 1
            try:
                layer = parse(frame)
            except damage:
                layer = None
            while isinstance(layer, dpkt.Packet) and not isinstance(layer, dpkt.ip.IP | dpkt.ip6.IP6):
                layer = layer.data
            udp = getattr(layer, "data", None)
            if isinstance(udp, dpkt.udp.UDP):
                yield Datagram(float(seconds), (layer.dst, udp.dport), bytes(udp.data))
            else:
                yield None
    except damage as error:
        raise UserError(f"{source.path}: the capture is damaged after frame {frames}: {error}") from None


def _link_layer(dpkt: Any, link_type: int, source: Source) -> Callable[[bytes], Any]:
    def raw(frame: bytes) -> Any:
        return (dpkt.ip6.IP6 if frame[0] >> 4 == 6 else dpkt.ip.IP)(frame)

    parsers: dict[int, Callable[[bytes], Any]] = {
        1: dpkt.ethernet.Ethernet,
        113: dpkt.sll.SLL,
        276: dpkt.sll2.SLL2,
        **dict.fromkeys((0, 108), lambda frame: raw(frame[4:])),  # loopback
        **dict.fromkeys((12, 101, 228, 229), raw),
    }
    if link_type & 0xFFFF not in parsers:
        raise UserError(f"{source.path}: link type {link_type} is not Ethernet, Linux cooked, loopback or raw IP")
    return parsers[link_type & 0xFFFF]
