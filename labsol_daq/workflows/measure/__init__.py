"""Campaigns: real, simulated and replayed, and the guard process of a real one."""
