"""Whether the operator kept to the door test's countdown, as far as the scans can show."""

from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.pairing import PairingContext
from labsol_daq.campaign.prompts import Prompt
from labsol_drivers.words import Words


def check_cues(prompt: Prompt, arrival: float, context: PairingContext) -> None:
    """Raises `Rejected` if the time for which the doors were open is not known."""
    limits, cue = context.limits.door_test, prompt.opening_cue
    dip = context.dip_since(prompt.opened)
    if arrival < cue or (dip and dip.opened < cue - limits.early):
        raise Rejected(Words("the doors were opened before the countdown had ended"))
    if (dip.opened if dip else arrival) > cue + limits.late:
        raise Rejected(Words("the doors were not opened when the countdown ended"))
    if prompt.point.door_test > 1 and arrival < prompt.flash_cue:
        raise Rejected(Words("it was made before the countdown had ended"))
