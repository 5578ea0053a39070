"""A member's OUCH session, and its login."""

from collections import deque
from collections.abc import Mapping
from time import monotonic

from gateway.config.ports import OuchSessionSettings
from gateway.core.custody import Core
from gateway.edge.guard import Guard, is_same_secret
from gateway.errors import RefusedError
from gateway.members.member import Member
from gateway.members.ouch import layout
from gateway.members.ouch.conversation import Conversation
from gateway.members.ouch.orders import OrderEntry, OrderEntry42, OrderEntry50
from gateway.members.ouch.reports import Reporter42, Reporter50
from gateway.members.ouch.requests import AccountRequests
from gateway.members.ouch.session import OuchSession, SoupConnection
from gateway.model import terms
from protocols import octets, soup
from protocols.ouch import codes


class OuchMember(Member):
    protocol = terms.OUCH
    settings: OuchSessionSettings

    def __init__(self, core: Core, settings: OuchSessionSettings) -> None:
        super().__init__(core, settings.username, settings, settings.version, False)
        self.session = session = OuchSession(core.sequencer, settings.firm.encode())
        self._orders: OrderEntry
        if settings.version == "5.0":
            self.reporter = Reporter50(session)
            self._orders = OrderEntry50(session, AccountRequests(session, self.name).handle)
        else:
            self.reporter = Reporter42(session)
            self._orders = OrderEntry42(session)
        session.application = self._orders
        self._conversation: Conversation | None = None
        self._replayed_at: deque[float] = deque()

    def bind(self) -> None:
        session, day = self.session, self.core.engine.market.day
        session.stream = self.core.stream(f"ouch:{self.name}")
        session.is_disabled = session.stream.counter(layout.DISABLED) != 0
        session.midnight, session.next_midnight, session.trading_ends = day.midnight, day.next_midnight, day.end
        self._orders.account = self.account
        if session.stream.next_out == 1:
            self._send_system_event(codes.START_OF_DAY)

    def log_out(self, reason: str, text: str) -> None:
        """Only the day's end ends the Soup session. After anything else, the member can join it again."""
        if reason == "end_of_day":
            self._send_system_event(codes.END_OF_DAY)
            if self._conversation:
                self._conversation.end_session()
        else:
            self.session.debug(text)
        if self.connection:
            self.connection.close(reason, self.name)

    def sequence_numbers(self) -> tuple[int, int]:
        return self.session.stream.next_in, self.session.stream.next_out

    def set_sequence_numbers(self, next_in: int | None, next_out: int | None) -> None:
        raise RefusedError("an OUCH session's numbers cannot be set: the member says at login where to resume")

    def is_authentic(self, login: soup.Login, host: str) -> bool:
        expected = self.settings.password.value.encode().strip(b" ")
        return is_same_secret(login.password.upper(), expected.upper()) and self.allows(host)

    def log_in(self, connection: SoupConnection, login: soup.Login) -> None:
        """The member is known to be who it says."""
        today, next_out = f"{self.core.engine.market.day.date:%Y%m%d}".encode(), self.session.stream.next_out
        first = min(login.sequence or next_out, next_out)
        if self.connection is not None:
            _reject(connection, soup.SESSION_UNAVAILABLE, "already_logged_on", self.name)
        elif login.session not in (b"", today) or self.core.control.has_day_ended:
            _reject(connection, soup.SESSION_UNAVAILABLE, "logon_refused", f"{self.name}: that session is not open")
        elif first < next_out and not self._may_replay(connection.guard.limits.resend_requests_per_minute):
            _reject(connection, soup.SESSION_UNAVAILABLE, "resend_rate", self.name)
        else:
            self._conversation = Conversation(self.session, connection, self._ended)
            self._conversation.start(today, first)
            self.logged_on(connection)

    def _may_replay(self, per_minute: int) -> bool:
        now = monotonic()
        while self._replayed_at and now - self._replayed_at[0] > 60:
            self._replayed_at.popleft()
        if len(self._replayed_at) >= per_minute:
            return False
        self._replayed_at.append(now)
        return True

    def _send_system_event(self, code: int) -> None:
        self.session.send(octets.put8(self.session.data, self.session.start(codes.SYSTEM_EVENT), code))

    def _ended(self, reason: str) -> None:
        self._conversation = None
        self.disconnected(reason)


class OuchAcceptor:
    def __init__(self, core: Core, guard: Guard, members: Mapping[str, Member]) -> None:
        self._core = core
        self._guard = guard
        self._members = members

    def connect(self) -> SoupConnection:
        return SoupConnection(self._core.sequencer, self._guard, self._greet)

    def _greet(self, connection: SoupConnection, payload: bytes) -> bool:
        try:
            login = soup.read_login_request(payload)
        except soup.SoupError as error:
            connection.close("protocol_error", str(error))
            return True
        member = self._find(login.username.upper().decode("latin-1"))
        name = member.name if member else ""
        if wait := self._guard.slow_down.wait_s(connection.host, name):
            connection.read_again_after(wait)
            return False
        if member and member.is_authentic(login, connection.host):
            member.log_in(connection, login)
        else:
            self._guard.slow_down.failed(connection.host, name)
            cause = f"{name}: the password or the address is wrong" if member else f"no session {login.username!r}"
            _reject(connection, soup.NOT_AUTHORIZED, "logon_refused", cause)
        return True

    def _find(self, username: str) -> OuchMember | None:
        members = (each for each in self._members.values() if isinstance(each, OuchMember))
        return next((member for member in members if member.name.upper() == username), None)


def _reject(connection: SoupConnection, letter: bytes, reason: str, detail: str) -> None:
    packet = soup.packet(soup.LOGIN_REJECTED, letter)
    connection.send(packet, 0, len(packet))
    connection.close(reason, detail)
