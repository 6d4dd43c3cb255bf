"""The rig, sequence and module files."""
