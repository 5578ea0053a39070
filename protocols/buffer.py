# build: compile
"""A reusable run of bytes that grows at its end."""

from protocols import octets


class Buffer:
    """The first `size` bytes of `data` count. Whoever fills one sets the limit on it."""

    def __init__(self, capacity: int) -> None:
        self.data = bytearray(capacity)
        self.size = 0

    def claim(self, count: int) -> int:
        """Adds `count` bytes for the caller to fill, and returns their offset."""
        at = self.size
        if at + count > len(self.data):
            self.data.extend(bytes(max(count, len(self.data))))
        self.size = at + count
        return at

    def append(self, source: bytes) -> None:
        octets.put(self.data, self.claim(len(source)), source)

    def append_span(self, source: bytes | bytearray, start: int, end: int) -> None:
        octets.copy(self.data, self.claim(end - start), source, start, end)

    def take(self) -> bytes:
        """Everything so far, leaving the buffer empty."""
        taken = octets.cut(self.data, 0, self.size)
        self.size = 0
        return taken
