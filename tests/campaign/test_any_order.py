"""A short run of the state machine. `python -m benchmarks.any_order` is a long one."""

from hypothesis import HealthCheck, Phase, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.any_order import TALLY, AnyOrder


def test_no_order_of_faults_and_doings_breaks_an_invariant():
    brief = settings(
        max_examples=6,
        stateful_step_count=14,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(AnyOrder, settings=brief)
    assert all(TALLY[what] for what in ("accepted points", "found safe", "found heating"))
