"""The member's side of OUCH 4.2, in which an order is named by its token."""

import struct

from protocols.ouch import codes
from protocols.ouch.client import Reply, padded, read_reply

_ORDER_42 = (
    "ref:14s side quantity:I symbol:8s price:I time_in_force:I firm:4s display order_id:Q capacity iso"
    " minimum_quantity:I cross state"
)
_REPLIES_42 = {
    "S": "system_event event",
    "A": f"accepted {_ORDER_42} bbo_weight",
    "U": f"replaced {_ORDER_42} previous:14s bbo_weight",
    "C": "canceled ref:14s quantity:I reason",
    "E": "executed ref:14s quantity:I price:I liquidity match:Q",
    "B": "broken_trade ref:14s match:Q reason",
    "J": "rejected ref:14s reason",
    "P": "cancel_pending ref:14s",
    "I": "cancel_reject ref:14s",
    "T": "priority_update ref:14s price:I display order_id:Q",
    "M": "modified ref:14s side quantity:I",
    "N": "trade_now ref:14s",
}


def enter_42(
    token: str,
    side: str,
    quantity: int,
    symbol: str,
    price: int = codes.MARKET_PRICE,
    *,
    time_in_force: int = codes.MARKET_HOURS_42,
    firm: str = "",
    display: str = "Y",
    capacity: str = "A",
    iso: str = "N",
    minimum_quantity: int = 0,
    cross: str = "N",
    customer_type: str = " ",
) -> bytes:
    head = struct.pack(">B14scI8s", codes.ENTER, padded(token, 14), padded(side, 1), quantity, padded(symbol, 8))
    terms = struct.pack(">II4s", price, time_in_force, padded(firm, 4)) + padded(display + capacity + iso, 3)
    return head + terms + minimum_quantity.to_bytes(4) + padded(cross + customer_type, 2)


def read_42(message: bytes) -> Reply:
    """A reply's fields by name, with its name under "type"."""
    reply, rest = read_reply(_REPLIES_42, message)
    if rest:
        raise ValueError(f"{reply['type']} is {len(rest)} bytes too long")
    return reply
