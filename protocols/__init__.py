"""Wire formats: bytes in, bytes out. No sockets, no clock. Internal to lop-gateway."""

__all__: list[str] = []
