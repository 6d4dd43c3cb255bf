import json
from contextlib import closing

import pytest

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.controls import Controls
from labsol_daq.settings.shipped import shipped_names
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.workflows.measure.dry_run import simulated_setup
from labsol_daq.workflows.rig.monitor import Monitor


@pytest.mark.parametrize("rig", shipped_names("sim_profiles/rigs"))
def test_every_rig_at_rest_is_read_and_raises_no_alarm(rig):
    sequence = "outdoor-warmup" if rig == "outdoor" else "cell" if "cell" in rig else "matrix"
    with closing(SimulatedBench(simulated_setup(sequence, rig=rig), Controls())) as sim:
        look = Monitor(Bench(sim.rig, sim.wiring, read_only=True)).snapshot()
    assert (look.problems, look.heating, look.simulated) == ([], {}, True)
    assert json.loads(json.dumps(look.to_json(), allow_nan=False))["mean"] > 0
