"""Instrument drivers. Each is usable alone."""
