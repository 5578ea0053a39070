"""Reads tables and recordings, as they are published and as people save them."""
