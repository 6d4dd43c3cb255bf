"""The console: the live view of one run, fed by its journal."""
