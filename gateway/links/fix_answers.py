"""What a FIX venue says less often: rejects, cancels of its own, restatements and breaks."""

import re
from decimal import Decimal

from gateway.edge.fix import rejects
from gateway.edge.fix.initiator import text_of
from gateway.edge.fix.session import FixSession
from gateway.links.fix_wire import FixReports
from gateway.links.link import Link
from gateway.model import reasons, terms
from gateway.venue.upstream import events, tickets
from protocols.fix import tags
from protocols.fix.message import Message

_CLIENT_ID = re.compile(rb"(?:^|\x01)11=(\d{1,18})\x01")
_NUMBER = re.compile(rb"\d{1,12}(\.\d{0,20})?")
_CANCEL_REFUSALS = {b"0": reasons.TOO_LATE, b"1": reasons.UNKNOWN_ORDER, b"3": reasons.PENDING_CHANGE}
_LIVE = (b"0", b"1", b"5")
_GONE = (b"4", b"C")


def reference_in(fields: bytes) -> int:
    """That of a message which the link has sent, or 0."""
    found = _CLIENT_ID.search(fields)
    return int(found[1]) if found else 0


def _scaled(text: bytes, scale: int, highest: int) -> int:
    """Rounded to a whole number of units, or 0 if that is not from 1 to the highest."""
    value = round(Decimal(text.decode()) * scale) if _NUMBER.fullmatch(text) else 0
    return value if value <= highest else 0


def _quantity(message: Message, tag: int) -> int:
    return _scaled(message.text(tag), 1, terms.MAX_QUANTITY)


def _price(message: Message, tag: int) -> int:
    return _scaled(message.text(tag), terms.DOLLAR, terms.MAX_PRICE)


def _because(what: str, message: Message) -> str:
    return f"the venue {what}: {text}" if (text := text_of(message)) else f"the venue {what}"


class FixAnswers:
    def __init__(self, link: Link, session: FixSession) -> None:
        self.reports = FixReports(session, link.venue, self._hear)
        self._link = link
        self._session = session

    def rejected(self, message: Message) -> None:
        """A Reject or a BusinessMessageReject, which names a message of ours by its number or its id."""
        ref, number = message.count(tags.BUSINESS_REJECT_REF_ID), message.count(tags.REF_SEQ_NUM)
        if ref not in self._link.venue.tickets and 0 < number < self._session.stream.next_out:
            ref = reference_in(dict(self._session.stream.fetch(number)).get(number, b""))
        if ref > 0:
            self._link.tell(events.REFUSED, ref, code=reasons.VENUE, text=_because("refused the message", message))
        else:
            self._link.tell(events.MISMATCH, text=_because(f"refused message {number}", message))

    def _hear(self, message: Message, ref: int) -> None:
        if message.kind == ord("8"):
            self._report(message, ref)
        elif message.kind == ord("9"):
            self._change_refused(message, ref)
        elif message.kind == ord("j"):
            self.rejected(message)
        elif message.kind not in b"Bfh":  # news and status are the feed's business
            rejects.reject_type(self._session, message)

    def _change_refused(self, message: Message, ref: int) -> None:
        reason = _CANCEL_REFUSALS.get(message.text(tags.CXL_REJ_REASON), reasons.VENUE)
        if message.text(tags.ORD_STATUS) in _GONE:
            reason = reasons.UNKNOWN_ORDER  # if it is still open here, the report that ended it was lost in a reset
        self._link.tell(events.REFUSED, ref, code=reason, text=_because("refused it", message))

    def _report(self, message: Message, ref: int) -> None:
        """Pending states, status reports and the like change nothing, and are not passed on."""
        kind, status = message.text(tags.EXEC_TYPE), message.text(tags.ORD_STATUS)
        transaction = message.text(tags.EXEC_TRANS_TYPE)
        if transaction == b"1" or kind == b"H":
            self._link.tell(events.BROKEN, ref, key=tickets.fill_key(message.text(tags.EXEC_REF_ID)))
        elif transaction == b"2" or kind == b"G":
            now = f"{_quantity(message, tags.LAST_QTY)} at {message.text(tags.LAST_PX)[:20]!r}"
            self._link.tell(events.MISMATCH, text=f"the venue corrected a fill of order {ref} to {now}")
        elif transaction == b"3":
            pass
        elif kind in (b"1", b"2", b"F"):
            self._odd_fill(message, ref)
        elif kind == b"8":
            event = events.REJECTED if status == b"8" else events.REFUSED
            self._link.tell(event, ref, code=reasons.VENUE, text=_because("rejected it", message))
        elif kind == b"D" or (kind == b"4" and status in _LIVE and _quantity(message, tags.LEAVES_QTY)):
            total = _quantity(message, tags.LEAVES_QTY) + _quantity(message, tags.CUM_QTY)
            stated = total if message.has(tags.LEAVES_QTY) and message.has(tags.CUM_QTY) else 0
            self._link.tell(events.RESTATED, ref, stated, _price(message, tags.PRICE))
        elif kind in (b"3", *_GONE):
            self._ended(message, ref, kind)

    def _odd_fill(self, message: Message, ref: int) -> None:
        """Such as 100.0 shares, or a price with more than four decimals."""
        quantity, price = _quantity(message, tags.LAST_QTY), _price(message, tags.LAST_PX)
        if quantity and price and message.has(tags.EXEC_ID):
            key, liquidity = tickets.fill_key(message.text(tags.EXEC_ID)), self.reports.liquidity(message)
            self._link.tell(events.EXECUTED, ref, quantity, price, liquidity, key=key)
        else:
            self._link.tell(events.MISMATCH, text=f"a fill of order {ref} lacks a valid size, price or ExecID")

    def _ended(self, message: Message, ref: int, kind: bytes) -> None:
        ticket = self._link.venue.tickets.get(ref)
        if ticket is None:
            return
        order = ticket.order
        is_immediate = order.time_in_force in (terms.IMMEDIATE, terms.FILL_OR_KILL)
        if kind == b"3" and order.time_in_force in (terms.TILL_CANCELLED, terms.TILL_TIME):
            return  # done for today, and back tomorrow
        if kind != b"4":
            self._link.tell(events.CANCELLED, ref, code=reasons.EXPIRED, text=_because("ended the order", message))
        elif (is_immediate or order.cross or order.pricing == terms.MARKET) and not message.has(tags.TEXT):
            self._link.tell(events.CANCELLED, ref, code=reasons.UNFILLED)
        else:
            self._link.tell(events.CANCELLED, ref, code=reasons.VENUE, text=_because("cancelled it", message))
