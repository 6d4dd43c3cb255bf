"""Measure the temperature coefficients of photovoltaic modules."""
