"""What a module file suggests about its sequence, said while a change still costs nothing."""

from collections.abc import Iterator

from labsol_daq.analysis.findings.cells import describe_cells
from labsol_daq.analysis.physics import CRYSTALLINE_SILICON, STORING_CHARGE
from labsol_daq.measurements import unmeasured
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words


def advice_before_a_run(setup: Setup) -> Iterator[str]:
    module, sequence = setup.module, setup.sequence
    yield from describe_cells(unmeasured(module), [])
    if sequence.procedure != "matrix":
        return
    if module.technology not in CRYSTALLINE_SILICON and not sequence.closing:
        yield Words(
            "Light and heat can change a thin film. closing = true in the sequence shows that."
        )
    is_flashed = not setup.rig.tracer.needs_steady_light
    if module.technology in STORING_CHARGE and is_flashed and not sequence.asks_for_sweeps:
        yield Words(
            "{technology} cells store charge, which puts one sweep's Pmp off by several percent. "
            'Unless the flasher saves both directions, set directions = "both" in the sequence.',
            technology=module.technology,
        )
