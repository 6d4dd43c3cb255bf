"""What every program on this PC shares about a rig: who holds it, and the state of its heaters."""
