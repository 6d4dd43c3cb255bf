"""The sweeps of one point, made into one steady curve: both directions, sections, and a monitor."""
