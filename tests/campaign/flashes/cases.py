"""A flash's case, made of key points alone."""

from labsol_daq.campaign.flashes.evidence import FlashCase
from labsol_daq.campaign.plan import Plan
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.settings.sequence import Sequence

PLAN = Plan(Sequence(temperatures=[25], irradiances=[1000]))


def case_of(*evidence, **more):
    usual = {"limits": CURRENT.limits, "plan": PLAN, "masks": {}, "judged": []}
    return FlashCase(
        *evidence, **dict.fromkeys(["prompt", "scan", "gate", "first_file"]) | usual | more
    )
