"""The tags of OUCH 5.0 beyond a plain order: pegs, reserve, discretion, expiry and routing."""

from gateway.members.ouch.session import OuchSession
from gateway.model import reasons, terms
from gateway.model.order import Order
from protocols.ouch import appendage, codes

SECONDS_IN_A_DAY = 86_400
_NONE = bytes(4)
_PRICINGS = {
    codes.LIMIT: terms.LIMIT,
    codes.MARKET_PEG: terms.MARKET_PEG,
    codes.MIDPOINT_PEG: terms.MIDPOINT_PEG,
    codes.MIDPOINT: terms.MIDPOINT_PEG,
    codes.PRIMARY_PEG: terms.PRIMARY_PEG,
    codes.MAKER_PEG: terms.MAKER_PEG,
}
# Each with the values that ask for nothing.
_NOT_HONOURED = {
    codes.TAG_MIN_QTY: ("a minimum quantity", (_NONE,)),
    codes.TAG_CUSTOMER_TYPE: ("a retail designation", (b"N", b" ")),
    codes.TAG_POST_ONLY: ("post-only", (b"N", b" ")),
    codes.TAG_RANDOM_RESERVES: ("a random reserve", (_NONE,)),
    codes.TAG_TRADE_NOW: ("trade now", (b"N", b" ")),
    codes.TAG_HANDLE_INST: ("a handling instruction", (b" ",)),
    codes.TAG_AIQ_STRATEGY: ("self-match prevention", (b"N", b"*", b" ")),
}


class FlawError(Exception):
    def __init__(self, reason: int, detail: str) -> None:
        self.reason = reason
        self.detail = detail


def read(session: OuchSession, request: Order, order: Order, raw: bytes) -> tuple[int, str]:
    """Returns the flaw, if any. `order` is the one being replaced, or else the request. The sizes have been checked."""
    tags = appendage.read(raw)
    try:
        for tag, (name, harmless) in _NOT_HONOURED.items():
            if tag in tags and tags[tag] not in harmless:
                raise FlawError(reasons.UNSUPPORTED, f"{name} (tag {tag}) is not supported")
        _read_side(tags, order)
        _read_peg(tags, request)
        _read_discretion(tags, request, order)
        _read_reserve(tags, request)
        _read_expiry(tags, request, session)
        _read_route(tags, request)
    except FlawError as flaw:
        return flaw.reason, flaw.detail
    return reasons.NONE, ""


def _pricing(value: bytes) -> int:
    if value[0] not in _PRICINGS:
        raise FlawError(reasons.UNSUPPORTED, f"price type {chr(value[0])!a} is not supported")
    return _PRICINGS[value[0]]


def _read_side(tags: dict[int, bytes], order: Order) -> None:
    if codes.TAG_SIDE in tags and tags[codes.TAG_SIDE][0] != codes.SIDES[order.side]:
        raise FlawError(reasons.UNSUPPORTED, "tag 27 is not the order's side, which only Modify can change")


def _read_peg(tags: dict[int, bytes], request: Order) -> None:
    if codes.TAG_PRICE_TYPE in tags:
        request.pricing = _pricing(tags[codes.TAG_PRICE_TYPE])
    if codes.TAG_PEG_OFFSET in tags:
        offset = int.from_bytes(tags[codes.TAG_PEG_OFFSET], signed=True)
        if abs(offset) > terms.MAX_PRICE:
            raise FlawError(reasons.INVALID_PRICE, "the peg offset is above 199999.99")
        request.offset = offset


def _read_discretion(tags: dict[int, bytes], request: Order, order: Order) -> None:
    """The core knows a range of fixed width, so its far end is a price past the limit, or follows the order's peg."""
    far_price = int.from_bytes(tags.get(codes.TAG_DISCRETION_PRICE, b""))
    far_offset = int.from_bytes(tags.get(codes.TAG_DISCRETION_PEG_OFFSET, b""), signed=True)
    follows = _pricing(tags.get(codes.TAG_DISCRETION_PRICE_TYPE, b"L"))
    if follows == terms.LIMIT and not far_offset and not far_price:
        if codes.TAG_DISCRETION_PRICE in tags:
            request.discretion = 0
        return
    if follows == terms.LIMIT and not far_offset and request.limit:
        width = request.sign * (far_price - request.limit)
    elif follows == request.pricing != terms.LIMIT and not far_price:
        width = request.sign * (far_offset - (request if codes.TAG_PEG_OFFSET in tags else order).offset)
    else:
        raise FlawError(reasons.UNSUPPORTED, "discretion is a price past the limit, or an offset from the order's peg")
    if not 0 < width <= terms.MAX_DISCRETION:
        raise FlawError(reasons.INVALID_PRICE, "the discretionary range is not from 0.01 to 0.99 wide")
    request.discretion = width


def _read_reserve(tags: dict[int, bytes], request: Order) -> None:
    if codes.TAG_MAX_FLOOR in tags:
        shown = int.from_bytes(tags[codes.TAG_MAX_FLOOR])
        if shown > terms.MAX_QUANTITY:
            raise FlawError(reasons.INVALID_QUANTITY, f"displayed size {shown} is not from 1 to 999999")
        request.max_floor = shown


def _read_expiry(tags: dict[int, bytes], request: Order, session: OuchSession) -> None:
    if seconds := int.from_bytes(tags.get(codes.TAG_EXPIRE_TIME, b"")):
        if request.time_in_force != terms.TILL_TIME or seconds >= SECONDS_IN_A_DAY:
            raise FlawError(reasons.UNSUPPORTED, "ExpireTime needs time in force 6, and is below 86400")
        request.expire_time = session.expiry(seconds)


def _read_route(tags: dict[int, bytes], request: Order) -> None:
    strategy = tags.get(codes.TAG_ROUTE, b"").rstrip(b" ")
    if strategy in (b"SCAN", b"STGY"):
        request.flags |= terms.ROUTABLE
    elif strategy not in (b"", b"INET", b"DNR"):
        raise FlawError(reasons.UNSUPPORTED, f"routing strategy {strategy.decode('latin-1')!a} is not supported")
