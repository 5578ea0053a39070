"""Our terms in OUCH's: the cross type and appendage of an order that is not plain, and the liquidity flags."""

from gateway.model import terms
from gateway.model.order import Order
from protocols.ouch import appendage, codes

_PRICE_TYPES = {
    terms.PRIMARY_PEG: codes.PRIMARY_PEG,
    terms.MARKET_PEG: codes.MARKET_PEG,
    terms.MIDPOINT_PEG: codes.MIDPOINT_PEG,
    terms.MAKER_PEG: codes.MAKER_PEG,
}
_FLAGS = {
    **dict.fromkeys(b"Rmr", terms.REMOVED),
    **dict.fromkeys(b"OM", terms.IN_CROSS + terms.OPENING_CROSS),
    **dict.fromkeys(b"CLi", terms.IN_CROSS + terms.CLOSING_CROSS),
    **dict.fromkeys(b"HK", terms.IN_CROSS + terms.HALT_CROSS),
}
LIQUIDITY = bytes(_FLAGS.get(flag, terms.ADDED) for flag in range(256))


def cross_type(order: Order) -> int:
    waits_for_reopening = order.pricing == terms.MARKET and order.instrument.state != terms.TRADING
    return codes.CROSSES[order.cross or (terms.HALT_CROSS if waits_for_reopening else terms.CONTINUOUS)]


def instructions(wanted: Order, order: Order, limit: int, now: int) -> bytes:
    """The appendage. `wanted` is the order or its replace, which must state a term that it clears."""
    tags: dict[int, bytes] = {}
    if wanted.max_floor or order.max_floor:
        tags[codes.TAG_MAX_FLOOR] = wanted.max_floor.to_bytes(4)
    if wanted.pricing in _PRICE_TYPES:
        tags[codes.TAG_PRICE_TYPE] = bytes([_PRICE_TYPES[wanted.pricing]])
    elif not limit and cross_type(wanted) == codes.CONTINUOUS:
        # A market order while the collar is off. Outside a cross, OUCH has only the market peg for it.
        tags[codes.TAG_PRICE_TYPE] = bytes([codes.MARKET_PEG])
    if wanted.offset or order.offset:
        tags[codes.TAG_PEG_OFFSET] = wanted.offset.to_bytes(4, signed=True)
    if wanted.discretion:
        tags[codes.TAG_DISCRETION_PRICE] = (limit + wanted.sign * wanted.discretion).to_bytes(8)
    if wanted.time_in_force == terms.TILL_TIME and wanted.pricing != terms.MARKET:
        tags[codes.TAG_EXPIRE_TIME] = max((wanted.expire_time - now) // terms.SECOND, 1).to_bytes(4)
    return appendage.write(tags)
