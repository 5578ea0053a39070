"""OUCH members."""
