"""The `labsol` command. Heavy libraries are imported inside the commands."""
