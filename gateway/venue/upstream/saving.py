"""An outside venue's part of a checkpoint. The open orders themselves are saved by the core."""

from typing import Any

import msgspec

from gateway.model.order import Order
from gateway.venue.upstream.tickets import Ticket
from gateway.venue.upstream.venue import UpstreamVenue

_TICKET_FIELDS = (
    *("ref", "previous_ref", "limit", "is_withheld"),
    *("change_ref", "change_limit", "change_action", "is_change_withheld"),
    *("wants_cancel", "cancel_ref", "cancel_target", "is_cancel_early", "cancel_reason", "cancel_detail"),
)
_REQUEST_FIELDS = (
    *("client_id", "symbol", "echo", "id", "expire_time", "reserved", "member", "entry", "quantity", "limit"),
    *("offset", "discretion", "max_floor", "unit_value", "action", "side", "sign", "pricing", "time_in_force"),
    *("display", "cross", "flags"),
)


class SavedTicket(msgspec.Struct, array_like=True):
    fields: list[Any]
    change: list[Any] | None
    cancel: list[Any] | None


class Saved(msgspec.Struct):
    is_up: bool
    last_ref: int
    last_doubtful_ref: int
    tickets: dict[int, SavedTicket]  # by order id
    fills: dict[int, bytearray]


def save(venue: UpstreamVenue, tickets: list[Ticket]) -> bytes:
    saved = {
        each.order.id: SavedTicket(_values(each, _TICKET_FIELDS), _flatten(each.change), _flatten(each.cancel))
        for each in tickets
    }
    return msgspec.msgpack.encode(
        Saved(venue.is_up, venue.last_ref, venue.last_doubtful_ref, saved, venue.fills.shards)
    )


def restore(venue: UpstreamVenue, encoded: bytes, orders: list[Order]) -> None:
    saved = msgspec.msgpack.decode(encoded, type=Saved)
    venue.is_up, venue.last_ref, venue.fills.shards = saved.is_up, saved.last_ref, saved.fills
    venue.last_doubtful_ref = saved.last_doubtful_ref
    for order in orders:
        kept, ticket = saved.tickets[order.id], Ticket(order, 0, 0)
        _assign(ticket, _TICKET_FIELDS, kept.fields)
        ticket.change, ticket.cancel = _request(order, kept.change), _request(order, kept.cancel)
        order.level = ticket
        for ref in filter(None, (ticket.ref, ticket.previous_ref, ticket.change_ref, ticket.cancel_ref)):
            venue.tickets[ref] = ticket


def _values(source: object, names: tuple[str, ...]) -> list[Any]:
    return [getattr(source, name) for name in names]


def _assign(target: object, names: tuple[str, ...], values: list[Any]) -> None:
    for name, value in zip(names, values, strict=True):
        setattr(target, name, value)


def _flatten(request: Order | None) -> list[Any] | None:
    return None if request is None else _values(request, _REQUEST_FIELDS)


def _request(order: Order, values: list[Any] | None) -> Order | None:
    if values is None:
        return None
    request = Order()
    request.instrument = order.instrument
    _assign(request, _REQUEST_FIELDS, values)
    return request
