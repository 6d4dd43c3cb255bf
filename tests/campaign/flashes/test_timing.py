from datetime import UTC, datetime, timedelta

import pytest

from labsol_daq.campaign.flashes.timing import FlashTiming
from labsol_daq.campaign.limits import TimingLimits
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.prompts import Prompts
from labsol_daq.session.inputs import Flash
from labsol_daq.workflows.measure.dry_run import simulated_setup

START = datetime(2025, 6, 3, 10, 0, 1, tzinfo=UTC)


@pytest.fixture
def answers():
    """Whether a file with this stamp, 20 s after a prompt, is its answer. Times are in s."""
    prompts = Prompts(simulated_setup("quick", rig="export-folder"), lambda *_, **__: None)
    timing = FlashTiming(prompts, 0, TimingLimits())

    def answers(asked, stamped):
        prompt, at = prompts.ask_for_flash(Point(25, 1000), asked), asked + 20
        flash = Flash(1, at, START + timedelta(seconds=at), "a.csv", None, None, b"")
        moment = timing.moment(flash, (START + timedelta(seconds=stamped)).replace(tzinfo=None))
        found = prompts.standing_at(moment)
        prompts.end("answered", at)
        return found is prompt

    return answers


@pytest.mark.parametrize("clock", [0, -300, 300])
def test_a_flash_from_before_the_prompt_is_seen_whatever_the_flashers_clock(answers, clock):
    assert answers(100, 115 + clock)
    assert not answers(200, 170 + clock)
    assert answers(300, 302 + clock)


def test_a_clock_that_is_set_back_costs_two_flashes_at_most(answers):
    assert answers(100, 115)
    assert [answers(asked, asked - 120) for asked in (300, 400, 500)] == [False, False, True]


@pytest.mark.parametrize("stamps", [(90, 90, 90), (-86400, -87000, -88000)])
def test_a_stamp_that_is_not_the_flashs_is_ignored(answers, stamps):
    assert all(map(answers, (100, 200, 300), stamps))


def test_the_stated_delay_and_a_learnt_offset_and_a_stamp_to_the_minute():
    prompts = Prompts(simulated_setup("quick", rig="export-folder"), lambda *_, **__: None)
    prompts.ask_for_flash(Point(25, 1000), 0)
    flash = Flash(1, 80, START + timedelta(seconds=80), "a.csv", None, None, b"")

    def moment(stamped, correction=0.0):
        stamp = stamped and START + timedelta(seconds=stamped)
        return FlashTiming(prompts, 7, TimingLimits()).moment(flash, stamp, correction)

    assert (moment(None), moment(59), moment(58), moment(-10, 30)) == (73, 73, 58, 20)


def test_a_stamp_of_a_wrong_clock_that_fits_the_prompt_answers_it(answers):
    assert [answers(asked, asked + 18 - 300) for asked in (400, 500)] == [True, True]
    assert answers(600, 599 - 300 - 2)
