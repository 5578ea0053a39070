"""Nasdaq's OUCH order entry protocol, versions 5.0 and 4.2."""
