"""Forms for the settings files, made from their models."""
