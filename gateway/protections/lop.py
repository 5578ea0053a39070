# build: compile
"""Limit Order Protection: Nasdaq Rule 4757(c)."""

from gateway.market.state import Market
from gateway.model import price, reasons, terms
from gateway.model.instrument import Instrument
from gateway.model.order import Decision, Order


def threshold(market: Market, reference: int, sign: int) -> int:
    return reference * terms.WHOLE + sign * price.allowance(reference, market.lop_percent, market.lop_minimum)


def symbol_exemption(market: Market, instrument: Instrument, sign: int) -> int:
    """Why no order on this side is checked now, or 0."""
    if instrument.switched_off & terms.LOP:
        return reasons.SKIP_DISABLED
    if instrument.state != terms.TRADING:
        return reasons.SKIP_HALTED
    contra: int = instrument.ask if sign > 0 else instrument.bid
    if contra == 0 or not (market.lop_checks_one_sided or (instrument.bid and instrument.ask)):
        return reasons.SKIP_NO_REFERENCE
    if sign < 0 and contra <= market.lop_minimum:
        return reasons.SKIP_LOW_BID
    return 0


def _order_exemption(market: Market, order: Order) -> int:
    if order.pricing == terms.MARKET:
        return reasons.SKIP_MARKET_ORDER
    if order.flags & terms.ISO:
        return reasons.SKIP_ISO
    is_plain_midpoint = order.pricing == terms.MIDPOINT_PEG and order.limit != 0 and order.discretion == 0
    if order.pricing != terms.LIMIT and not is_plain_midpoint:
        return reasons.SKIP_PEG
    if order.cross != terms.CONTINUOUS and market.lop_exempts_crosses:
        return reasons.SKIP_CROSS
    return 0


def passes(market: Market, order: Order, decision: Decision) -> bool:
    sign: int = order.sign
    exemption = _order_exemption(market, order) or symbol_exemption(market, order.instrument, sign)
    if exemption:
        return decision.exempt(exemption)
    decision.reference = order.instrument.ask if sign > 0 else order.instrument.bid
    decision.threshold = threshold(market, decision.reference, sign)
    return decision.within_threshold(order, reasons.LOP)
