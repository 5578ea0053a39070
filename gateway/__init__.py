"""lop-gateway."""
