"""Curves, tables and temperature logs from the files that a lab has."""
