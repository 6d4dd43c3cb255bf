"""A long run of the state machine that mixes faults with what people do.

python -m benchmarks.any_order [--days 60] [--seed 1]
"""

import argparse

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.any_order import TALLY, AnyOrder

STEPS = 25


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chosen = settings(
        max_examples=arguments.days,
        stateful_step_count=STEPS,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate],  # a day takes seconds, and shrinking one would take hours
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(arguments.seed)(AnyOrder), settings=chosen)
    print(f"No invariant was broken in {arguments.days} days of up to {STEPS} steps.\n")
    print("| what happened | times |\n|---|--:|")
    for what, times in sorted(TALLY.items()):
        print(f"| {what} | {times} |")


if __name__ == "__main__":
    main()
