"""What the link to a venue is to the service, whatever its protocol."""

from gateway.core.commands import Notice
from gateway.core.custody import Core
from gateway.edge.dialer import Dialer
from gateway.venue.upstream import events, tickets
from gateway.venue.upstream.venue import UpstreamVenue

PLANNED = ("shutdown", "end_of_day")


class Link:
    """A part of the service. A subclass sets `dialer` and gives `bind`."""

    dialer: Dialer

    def __init__(self, core: Core) -> None:
        self.core = core
        self._is_alerted = False
        # Before anything can ask the venue for a cancel, which must then be held. The time has yet to move.
        self.went_down()
        core.sequencer.commit()

    @property
    def venue(self) -> UpstreamVenue:
        venue = self.core.engine.venue
        assert isinstance(venue, UpstreamVenue)
        return venue

    def bind(self) -> None:
        """Fetches the venue and the stream afresh, since the core replaces them. Called inside a batch."""
        raise NotImplementedError

    async def start(self) -> None:
        with self.core.batch():
            self.bind()
        self.core.on_replaced.append(self._rebind)
        self.core.on_day_ending.append(lambda: self.dialer.log_out("end_of_day", "End of day"))
        self.dialer.start()

    async def stop(self) -> None:
        await self.dialer.stop()

    def problems(self) -> list[str]:
        return [] if self.venue.is_up else [self._problem()]

    def tell(
        self, kind: int, ref: int = 0, quantity: int = 0, price: int = 0, code: int = 0, text: str = "", key: int = 0
    ) -> None:
        event = tickets.event(kind, ref, quantity, price, key, code) + text.encode("latin-1", "replace")
        self.core.sequencer.hear_venue(event)

    def came_up(self, kind: int, ref: int) -> None:
        self.tell(kind, ref)
        if self._is_alerted:
            self._is_alerted = False
            self.core.sequencer.apply(Notice("venue_up", f"the venue at {self.dialer.address} is connected"))

    def went_down(self) -> None:
        venue = self.core.engine.venue
        if isinstance(venue, UpstreamVenue) and venue.is_up:
            self.tell(events.DOWN)

    def attempt_ended(self) -> None:
        """One alert for each outage, however many attempts it takes."""
        connection = self.dialer.connection
        is_planned = self.dialer.is_logged_on and connection is not None and connection.close_reason in PLANNED
        if not (self._is_alerted or is_planned):
            self._is_alerted = True
            self.core.notice("venue_down", f"{self._problem()}; new orders are refused")

    def _problem(self) -> str:
        trouble = f": {self.dialer.trouble}" if self.dialer.trouble else ""
        return f"the venue at {self.dialer.address} is not connected{trouble}"

    def _rebind(self) -> None:
        """After a fault, the connection may be ahead of the journal, so it starts again from what is stored."""
        self.bind()
        self.dialer.hang_up("internal_error", "the core was rebuilt")
        self.went_down()
