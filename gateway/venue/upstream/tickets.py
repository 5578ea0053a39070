# build: compile
"""What the core keeps about orders at an outside venue, and what passes between it and a link."""

from gateway.model import terms
from gateway.model.order import Order
from gateway.model.widths import Int8, Int32
from gateway.venue.upstream import events
from protocols import octets

_SHARDS: int = 1024
_SLOT: int = 16
_OWNER_BITS: int = 23
_OWNER_MASK: int = (1 << 23) - 1


class Ticket:  # build: untracked
    """One open order's, held in its `level`. Each message sent takes a new reference; 0 means not yet sent."""

    def __init__(self, order: Order, ref: int, limit: int) -> None:
        self.order = order
        self.ref = ref  # what the venue calls the order now
        self.previous_ref = 0  # a fill may still come under it
        self.limit: Int32 = limit  # as sent: capped by the collar, or 0 for none
        self.is_withheld = False

        self.change: Order | None = None
        self.change_ref = 0
        self.change_limit: Int32 = 0
        self.change_action: Int8 = terms.REPLACE  # how it is put to the venue
        self.is_change_withheld = False

        self.wants_cancel = False
        self.cancel: Order | None = None  # the member's request, if there is one
        self.cancel_ref = 0
        self.cancel_target = 0
        self.is_cancel_early = False  # sent behind something unanswered, so a refusal is not the last word
        self.cancel_reason: Int8 = 0
        self.cancel_detail = ""


class Wire:
    """Where the core's outbound work goes. By itself it sends nothing, which is what a replay needs."""

    def enter(self, ticket: Ticket) -> None:
        pass

    def change(self, ticket: Ticket, request: Order) -> None:
        pass

    def cancel(self, ticket: Ticket) -> None:
        pass


def fill_key(name: bytes) -> int:
    """What stands in an event for the venue's ExecID or match number."""
    return octets.fingerprint(name, 0, len(name), 0)


def event(kind: int, ref: int, quantity: int, price: int, key: int, code: int) -> bytes:
    """Any text is added to the end."""
    data = bytearray(events.AT_TEXT)
    at = octets.put32(data, octets.put64(data, octets.put8(data, 0, kind), ref), quantity)
    octets.put8(data, octets.put64(data, octets.put32(data, at, price), key), code)
    return octets.cut(data, 0, events.AT_TEXT)


def _slot_of(shard: bytearray, key: int) -> int:
    """Where the key is, or would go. A shard begins with a slot that counts the rest."""
    slots: int = len(shard) // _SLOT - 1
    place: int = (key >> 11) % slots + 1
    while octets.i64(shard, place * _SLOT + 8) and octets.i64(shard, place * _SLOT) != key:
        place = place % slots + 1
    return place * _SLOT


class Fills:
    """The day's executions under the venue's names for them, so that a repeat is seen and a break finds its trade.

    Small hash tables that grow one at a time keep a fill to about 32 bytes, and never stop the order path for long.
    """

    def __init__(self) -> None:
        self.shards: dict[int, bytearray] = {}

    def match(self, key: int, sign: int, order_id: int) -> int:
        """Our match number, or 0. With an order id, only if the fill was that order's: some venues reuse names."""
        shard: bytearray | None = self.shards.get((key >> 1) % _SHARDS)
        if shard is None:
            return 0
        value = octets.i64(shard, _slot_of(shard, (key | 1) - (sign > 0)) + 8)
        return value >> _OWNER_BITS if order_id == 0 or (value ^ order_id) & _OWNER_MASK == 0 else 0

    def add(self, key: int, order: Order, match: int) -> None:
        """Both sides of a trade can be ours and share a name, so the side takes the key's lowest bit."""
        shard: bytearray | None = self.shards.get((key >> 1) % _SHARDS)
        if shard is None or octets.i64(shard, 0) * 4 >= (len(shard) // _SLOT - 1) * 3:
            shard = self.shards[(key >> 1) % _SHARDS] = self._grown(bytearray(_SLOT) if shard is None else shard)
        key = (key | 1) - (order.sign > 0)
        octets.put64(
            shard, octets.put64(shard, _slot_of(shard, key), key), match << _OWNER_BITS | order.id & _OWNER_MASK
        )
        octets.put64(shard, 0, octets.i64(shard, 0) + 1)

    def _grown(self, shard: bytearray) -> bytearray:
        larger = bytearray(2 * len(shard) + 3 * _SLOT)
        octets.copy(larger, 0, shard, 0, _SLOT)
        at: int = _SLOT
        while at < len(shard):
            if octets.i64(shard, at + 8):
                octets.copy(larger, _slot_of(larger, octets.i64(shard, at)), shard, at, at + _SLOT)
            at += _SLOT
        return larger
