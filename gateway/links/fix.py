"""The link to a FIX venue: its session, and what becomes of orders that a broken connection swallowed."""

from time import monotonic

from gateway.config.venue import FixVenueSettings
from gateway.core.custody import Core
from gateway.edge.fix.conversation import Conversation
from gateway.edge.fix.initiator import Initiator
from gateway.edge.fix.session import FixSession
from gateway.edge.guard import Guard
from gateway.links.fix_answers import FixAnswers, reference_in
from gateway.links.fix_wire import FixWire
from gateway.links.link import Link
from gateway.venue.upstream import events
from protocols.fix import tags
from protocols.fix.message import Message

ASK_AGAIN_AFTER_S = 1.0


class FixLink(Link):
    dialer: "FixDialer"

    def __init__(self, core: Core, guard: Guard, settings: FixVenueSettings) -> None:
        super().__init__(core)
        names = (settings.version, settings.comp_id, settings.target_comp_id)
        self._stream_name = "venue:" + ":".join(names)
        self._session = FixSession(core.sequencer, *(name.encode() for name in names))
        self.dialer = FixDialer(self, self._session, guard, settings)

    def bind(self) -> None:
        self.answers = FixAnswers(self, self._session)
        self._session.stream = self.core.stream(self._stream_name)
        self._session.application = self.answers.reports
        self.venue.wire = FixWire(self._session)


class FixDialer(Initiator):
    """An order or replace that the venue missed is gap-filled, since its price was checked against an older market.

    It is rejected only once a TestRequest sent after the gap fill has been answered in sequence. By then any
    acknowledgement has come too, so an order that the venue did have is never rejected.
    """

    def __init__(self, link: FixLink, session: FixSession, guard: Guard, settings: FixVenueSettings) -> None:
        super().__init__(session, guard, settings.connect, settings.tls, settings.password)
        self.always_resets = settings.reset_on_logon
        self._link = link
        self._first_test = 0  # the number of the first TestRequest since anything was withheld
        self._tested_at = 0.0

    def logged_on(self, conversation: Conversation, is_reset: bool) -> None:
        conversation.on_reject = self._link.answers.rejected
        conversation.on_heartbeat = self._hear_heartbeat
        conversation.withholds = self._withholds
        self._first_test = 0
        if is_reset:
            # From the time in microseconds, so that no ClOrdID is used twice even if the journal has been replaced.
            self._link.came_up(events.RESET, self.sequencer.engine.market.real_now // 1000)
        else:
            self._link.came_up(events.RESUMED, 0)

    def disconnected(self) -> None:
        self._link.went_down()

    def attempt_ended(self) -> None:
        self._link.attempt_ended()

    def tend(self) -> None:
        is_due = not self._first_test or monotonic() - self._tested_at > ASK_AGAIN_AFTER_S
        if self._link.venue.recovery.has_withheld and is_due and self.session.is_in_step:
            if not self.session.is_resending:
                number = self.session.stream.next_out
                self._first_test, self._tested_at = self._first_test or number, monotonic()
                self.session.start(b"1").number(b"112=", number)
                self.session.send()

    def _withholds(self, number: int, kind: bytes, fields: bytes) -> bool:
        if number >= self.logon_number or kind not in (b"D", b"G"):
            return False
        self._first_test = 0
        self._link.tell(events.WITHHELD, reference_in(fields))
        return True

    def _hear_heartbeat(self, message: Message) -> None:
        if 0 < self._first_test <= message.count(tags.TEST_REQ_ID):
            self._first_test = 0
            self._link.tell(events.SETTLED)
