# build: compile
"""Finds one message in a stream of bytes, and indexes the tags that the gateway knows."""

from calendar import monthrange, timegm

from protocols import octets
from protocols.fix import tags

# A tag's traits: its format in the low bits, then these.
_COUNT: int = 1
_FLAG: int = 2
_TIME: int = 3
_CHAR: int = 4
_DECIMAL: int = 5
_UNCHECKED: int = 6
_HEADER: int = 8
_RARE: int = 16
_LENGTH: int = 32
_LARGEST_COUNT: int = 10**17
_LARGEST_DECIMAL: int = 10**16
_KNOWN = tags.COUNT_TAGS + tags.FLAG_TAGS + tags.TIME_TAGS + tags.CHAR_TAGS + tags.DECIMAL_TAGS
_KNOWN_TAGS: tuple[int, ...] = (*_KNOWN, *tags.UNCHECKED_TAGS, *tags.TEXT_TAGS)


def _table() -> bytes:
    """Two bytes a tag: its slot, counting from 1, and its traits."""
    table = bytearray(20_000)
    formats = (tags.COUNT_TAGS, tags.FLAG_TAGS, tags.TIME_TAGS, tags.CHAR_TAGS, tags.DECIMAL_TAGS, tags.UNCHECKED_TAGS)
    tag: int
    for slot, tag in enumerate(_KNOWN_TAGS, 1):
        table[2 * tag] = slot
        table[2 * tag + 1] = _HEADER * (tag in tags.HEADER_TAGS) + _RARE * (tag not in tags.PLAIN_TAGS)
    for number, members in enumerate(formats, 1):
        for tag in members:
            table[2 * tag + 1] |= number
    for tag in tags.DATA_TAGS:
        table[2 * tag + 1] = _LENGTH
    return bytes(table)


_TABLE: bytes = _table()
_NO_SPANS: bytes = bytes(8 * (len(_KNOWN_TAGS) + 1))


def _count(data: bytes, start: int, end: int) -> int:
    """-1 unless it is all digits. A number too long to hold comes out as TOO_BIG."""
    value: int = 0 if end > start else -1
    for at in range(start, end):
        digit = octets.u8(data, at) - 48
        if not 0 <= digit <= 9:
            return -1
        value = value * 10 + digit if value < _LARGEST_COUNT else tags.TOO_BIG
    return value


def _is_decimal(data: bytes, start: int, end: int) -> bool:
    digits = 0
    points = 0
    if octets.u8(data, start) == 45:
        start += 1
    for at in range(start, end):
        byte = octets.u8(data, at)
        if 48 <= byte <= 57:
            digits += 1
        elif byte == 46:
            points += 1
        else:
            return False
    return digits > 0 and points <= 1


class Message:
    """Reused for every message of a connection. The accessors take the tags in protocols.fix.tags."""

    def __init__(self) -> None:
        self.data = b""
        self.start = 0
        self.end = 0  # where reading goes on, unless the message is incomplete
        self.body_start = 0
        self.kind = 0  # MsgType, if it is one character
        self.has_rare_header = False
        self.has_rare_body = False
        # The first known tag that is empty, repeated, malformed or misplaced, with a SessionRejectReason.
        self.bad_tag = 0
        self.bad_reason = 0
        self.is_header_bad = False
        self._version_end = 0
        self._spans = bytearray(_NO_SPANS)
        self._minute = b""
        self._minute_starts = 0

    def read(self, data: bytes, start: int, max_bytes: int) -> int:
        """Returns WHOLE, INCOMPLETE, GARBLED or TOO_LARGE."""
        size = len(data)
        self.data = data
        self.start = start
        if size - start < 5:
            return tags.INCOMPLETE if b"8=FIX".startswith(data[start:]) else self._skip_garbage()
        if octets.u32(data, start) != 0x383D4649 or octets.u8(data, start + 4) != 88:  # 8=FIX
            return self._skip_garbage()
        at = self._version_end = octets.find(data, 1, start, min(size, start + 16))
        if at < 0:
            return tags.INCOMPLETE if size < start + 16 else self._skip_garbage()
        if size < at + 3:
            return tags.INCOMPLETE
        if octets.u16(data, at + 1) != 0x393D:  # 9=
            return self._skip_garbage()
        length = 0
        first_digit = at = at + 3
        while at < size and 48 <= octets.u8(data, at) <= 57:
            length = length * 10 + octets.u8(data, at) - 48
            at += 1
            if length > max_bytes or at - first_digit > 20:
                return tags.TOO_LARGE
        if at == size:
            return tags.INCOMPLETE
        if length == 0 or octets.u8(data, at) != 1:
            return self._skip_garbage()
        trailer = at + 1 + length
        if size < trailer + 7:
            return tags.INCOMPLETE
        if octets.u32(data, trailer - 1) != 0x0131303D or octets.u8(data, trailer + 6) != 1:  # SOH 10=
            return self._skip_garbage()
        self.body_start = at + 1
        self.end = trailer + 7
        is_intact = _count(data, trailer + 3, trailer + 6) == octets.byte_sum(data, start, trailer)
        return tags.WHOLE if is_intact and self._index(data, at + 1, trailer) else tags.GARBLED

    def has_version(self, begin_string: bytes) -> bool:
        return octets.equal(self.data, self.start + 2, self._version_end, begin_string)

    def has(self, tag: int) -> bool:
        return self._span(tag) != 0

    def text(self, tag: int) -> bytes:
        """Empty if the tag is absent."""
        span = self._span(tag)
        return octets.cut(self.data, span >> 32, span & octets.LOW_32)

    def equals(self, tag: int, value: bytes) -> bool:
        span = self._span(tag)
        return octets.equal(self.data, span >> 32, span & octets.LOW_32, value)

    def letter(self, tag: int) -> int:
        """The first byte, or 0 if the tag is absent."""
        span = self._span(tag)
        return octets.u8(self.data, span >> 32) if span else 0

    def count(self, tag: int) -> int:
        """A whole number without a sign, or -1."""
        span = self._span(tag)
        return _count(self.data, span >> 32, span & octets.LOW_32)

    def decimal(self, tag: int) -> int:
        """In ten-thousandths; 0 if absent; TOO_BIG (also if malformed) or TOO_FINE."""
        span = self._span(tag)
        if span == 0:
            return 0
        is_negative = octets.u8(self.data, span >> 32) == 45
        value: int = 0
        worth: int = -1  # of the next digit after the point
        data = self.data
        for at in range((span >> 32) + (1 if is_negative else 0), span & octets.LOW_32):
            digit = octets.u8(data, at) - 48
            if digit == -2 and worth < 0:
                worth = 1000
            elif not 0 <= digit <= 9 or value >= _LARGEST_DECIMAL:
                return tags.TOO_BIG
            elif worth < 0:
                value = value * 10 + digit * 10_000
            elif worth == 0 and digit:
                return tags.TOO_FINE
            else:
                value += digit * worth
                worth //= 10
        return -value if is_negative else value

    def time(self, tag: int) -> int:
        """Nanoseconds since the epoch, held to the years 1970 to 2100; -1 if absent or malformed."""
        span = self._span(tag)
        return self._time(self.data, span >> 32, span & octets.LOW_32)

    def raw(self) -> bytes:
        return octets.cut(self.data, self.start, self.end)

    def _span(self, tag: int) -> int:
        return octets.i64(self._spans, octets.u8(_TABLE, 2 * tag) * 8)

    def _skip_garbage(self) -> int:
        """Goes on at the next thing that could begin a message."""
        at = octets.find(self.data, 56, self.start + 1, len(self.data))
        while at >= 0:
            known: int = min(5, len(self.data) - at)
            if octets.equal(b"8=FIX", 0, known, octets.cut(self.data, at, at + known)):
                break
            at = octets.find(self.data, 56, at + 1, len(self.data))
        self.end = at if at >= 0 else len(self.data)
        return tags.GARBLED

    def _index(self, data: bytes, at: int, end: int) -> bool:
        """False if the body is not a run of tag=value fields that begins with MsgType."""
        if octets.u32(data, at - 1) != 0x0133353D:  # SOH 35=
            return False
        self.kind = octets.u8(data, at + 3) if octets.u8(data, at + 4) == 1 else 0
        spans = self._spans
        octets.put(spans, 0, _NO_SPANS)
        self.bad_tag = self.bad_reason = 0
        self.has_rare_header = self.has_rare_body = self.is_header_bad = False
        in_body = False
        data_tag: int = -1
        data_length = 0
        while at < end:
            tag: int = 0
            first = at
            byte = octets.u8(data, at)
            while 48 <= byte <= 57 and at - first < 9:
                tag = tag * 10 + byte - 48
                at += 1
                byte = octets.u8(data, at)
            if byte != 61 or at == first:
                return False
            start = at + 1
            if tag != data_tag:
                at = octets.find(data, 1, start, end)
            elif start + data_length < end and octets.u8(data, start + data_length) == 1:
                at = start + data_length
            else:
                return False
            data_tag = -1
            traits = octets.u16(_TABLE, 2 * tag) if tag < 10_000 else 0
            if traits & _LENGTH:
                data_length = _count(data, start, at)
                data_tag = tags.DATA_TAGS[tag] if data_length >= 0 else -1
            elif traits:
                if octets.i64(spans, (traits >> 8) * 8):
                    self._note_fault(tag, traits, tags.TAG_REPEATED)
                elif at == start:
                    self._note_fault(tag, traits, tags.TAG_WITHOUT_VALUE)
                else:
                    octets.put64(spans, (traits >> 8) * 8, start << 32 | at)
                    if traits & 7 and not self._is_well_formed(traits & 7, data, start, at):
                        self._note_fault(tag, traits, tags.INCORRECT_FORMAT)
                if traits & _HEADER == 0:
                    in_body = True
                    self.has_rare_body = self.has_rare_body or traits & _RARE != 0
                elif in_body:
                    self._note_fault(tag, traits, tags.TAG_OUT_OF_ORDER)
                elif traits & _RARE:
                    self.has_rare_header = True
            at += 1
        return True

    def _note_fault(self, tag: int, traits: int, reason: int) -> None:
        is_header = traits & _HEADER != 0
        if traits & 7 != _UNCHECKED and (self.bad_tag == 0 or (is_header and not self.is_header_bad)):
            self.bad_tag = tag
            self.bad_reason = reason
            self.is_header_bad = is_header

    def _is_well_formed(self, form: int, data: bytes, start: int, end: int) -> bool:
        if form == _CHAR:
            return end - start == 1
        if form == _DECIMAL:
            return _is_decimal(data, start, end)
        if form == _TIME:
            return self._time(data, start, end) >= 0
        if form == _COUNT:
            return _count(data, start, end) >= 0
        return form == _UNCHECKED or (end - start == 1 and octets.u8(data, start) in (78, 89))

    def _time(self, data: bytes, start: int, end: int) -> int:
        """YYYYMMDD-HH:MM:SS, with up to 12 digits of a fraction."""
        if not 17 <= end - start <= 30:
            return -1
        if not octets.equal(data, start, start + 15, self._minute) and not self._learn_minute(data, start):
            return -1
        seconds = _count(data, start + 15, start + 17)
        if not 0 <= seconds <= 60:
            return -1
        fraction = 0
        if end - start > 17:
            fraction = _count(data, start + 18, end)
            if fraction < 0 or octets.u8(data, start + 17) != 46:
                return -1
            for _ in range(end - start, 27):
                fraction *= 10
            for _ in range(27, end - start):
                fraction //= 10
        return (self._minute_starts + seconds) * 1_000_000_000 + fraction

    def _learn_minute(self, data: bytes, at: int) -> bool:
        date = _count(data, at, at + 8)
        hour = _count(data, at + 9, at + 11)
        minute = _count(data, at + 12, at + 14)
        year, month, day = date // 10_000, date // 100 % 100, date % 100
        has_separators = octets.u8(data, at + 8) == 45 and octets.u8(data, at + 11) == octets.u8(data, at + 14) == 58
        if not (has_separators and year > 0 and 1 <= month <= 12 and 0 <= hour < 24 and 0 <= minute < 60):
            return False
        if not 1 <= day <= monthrange(year, month)[1]:
            return False
        self._minute = octets.cut(data, at, at + 15)
        self._minute_starts = min(max(timegm((year, month, day, hour, minute, 0)), 0), 4_102_444_800)
        return True
