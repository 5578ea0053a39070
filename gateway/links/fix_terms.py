"""The tags of an order that is more than a plain limit order, in the dialect that members use."""

from gateway.model import terms
from gateway.model.order import Order
from protocols.fix import values
from protocols.fix.writer import Writer

_DISPLAYS = b"YNA"
_PEGS = {terms.PRIMARY_PEG: b"R", terms.MARKET_PEG: b"P", terms.MIDPOINT_PEG: b"M", terms.MAKER_PEG: b"Q"}
_CROSS_LIVES = {terms.OPENING_CROSS: ord("2"), terms.CLOSING_CROSS: ord("7")}
_CROSSES = b"?OCH"


def write_instructions(writer: Writer, wanted: Order, order: Order, limit: int) -> None:
    """`wanted` is the order or its replace. A term that a replace clears is stated, or the venue would keep it."""
    life = wanted.time_in_force
    if wanted.pricing == terms.MARKET and limit and life != terms.FILL_OR_KILL:
        life = terms.IMMEDIATE  # it goes as a limit order at its collar, which must not rest there
    writer.fields(b"40=P\x01" if wanted.pricing in _PEGS else b"40=2\x01" if limit else b"40=1\x01")
    writer.letter(b"59=", _CROSS_LIVES.get(wanted.cross, values.LIVES[life]))
    if life == terms.TILL_TIME:
        writer.time(b"126=", wanted.expire_time)
    instructions = [_PEGS.get(wanted.pricing), b"f" if wanted.flags & terms.ISO else None]
    if any(instructions):
        writer.text(b"18=", b" ".join(filter(None, instructions)))
    if wanted.offset or order.offset:
        writer.price(b"211=", wanted.offset)
    if wanted.discretion:
        writer.fields(b"388=0\x01")
        writer.price(b"389=", wanted.discretion)
    if wanted.display or order.display or (order.max_floor and not wanted.max_floor):
        writer.letter(b"9140=", _DISPLAYS[wanted.display])
    if wanted.max_floor or order.max_floor:
        writer.number(b"111=", wanted.max_floor)
    if wanted.cross:
        writer.letter(b"9355=", _CROSSES[wanted.cross])
    if wanted.flags & terms.ROUTABLE:
        writer.fields(b"76=SCAN\x01")
