"""The simulated bench: physics, instruments at the wire, an operator and faults."""
