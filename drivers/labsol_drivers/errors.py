"""What can go wrong with an instrument. Each message starts with the instrument's name."""


class InstrumentError(Exception):
    """The instrument is the wrong one, or it refused what was asked."""


class LinkError(InstrumentError):
    """No usable reply arrived. The next call reconnects, so trying again may work."""
