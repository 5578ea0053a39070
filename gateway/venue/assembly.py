"""Builds the kind of venue that the rules name."""

from gateway.market.state import Market
from gateway.venue.embedded.away import SimulatedAwayMarket
from gateway.venue.embedded.reopening import EmbeddedHalts
from gateway.venue.halts import Halts
from gateway.venue.interface import Venue, VenueEvents
from gateway.venue.upstream.recovery import Recovery
from gateway.venue.upstream.venue import UpstreamVenue


def assemble(market: Market, events: VenueEvents, existing: Halts | None) -> tuple[Venue, Halts]:
    halts = existing or _build(market, events)
    if isinstance(halts, EmbeddedHalts):
        halts.embedded.matcher.away = SimulatedAwayMarket() if market.rules.simulate_away else None
    return halts.venue, halts


def _build(market: Market, events: VenueEvents) -> Halts:
    if market.rules.venue == "embedded":
        return EmbeddedHalts(market, events)
    venue = UpstreamVenue(market, events, market.rules.venue == "ouch")
    venue.recovery = Recovery(venue)
    return Halts(market, events, venue)
