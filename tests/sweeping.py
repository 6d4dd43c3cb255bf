"""Sweeps of the simulator's modules that store charge, with their true key points."""

from dataclasses import replace
from functools import cache

import numpy as np

from labsol_daq.measurements import Curve
from labsol_daq.settings.module import Module
from labsol_daq.settings.shipped import read_shipped
from labsol_daq.sim.device import device_for
from labsol_daq.sim.sweeping import section_of, sweep_through

SAMPLES, SWEEP_TIME = 418, 0.01


@cache
def module_of(name="heterojunction", lifetime=None):
    device = device_for(read_shipped(f"sim_profiles/modules/{name}.toml").parse(Module))
    return device if lifetime is None else replace(device, lifetime=lifetime)


def truth(device, irradiance, temperature):
    found = device.key_points(irradiance, np.array([float(temperature)]))
    return {name: float(values[0]) for name, values in found.items()}


def sweep(device, irradiance, temperature, way, random, noise=0.001, section=(1, 1)):
    ends = np.array(section_of(*section)) * device.open_circuit_voltage(irradiance, temperature)
    voltage, times = sweep_through(*ends, SAMPLES, SWEEP_TIME, way, uneven=0.1, random=random)
    current = device.swept(voltage, times, irradiance, temperature)
    return Curve(
        voltage + random.normal(0, noise / 5 * device.v_oc, SAMPLES),
        current + random.normal(0, noise * device.i_sc * irradiance / 1000, SAMPLES),
        irradiance,
        temperature,
        direction=way,
    )


def text_of(*curves, head=""):
    """One file. Several curves are listed one below the other, as a sweep there and back is."""
    first = curves[0]
    lines = [f"Irradiance (W/m2),{first.irradiance}", f"Temperature (C),{first.temperature}"]
    rows = [f"{v:.6g},{i:.6g}" for c in curves for v, i in zip(c.voltage, c.current, strict=True)]
    return "\n".join([*lines, *head.splitlines(), "V,I", *rows])


def slow_ions(irradiance, temperature, random):
    """Both sweeps of a made-up perovskite, whose losses follow the voltage some way behind."""
    device, curves = module_of(lifetime=0), []
    for way in ("forward", "reverse"):
        curve = sweep(device, irradiance, temperature, way, random)
        bias, ions = curve.voltage / curve.voltage.max(), [float(way == "reverse")]
        for now in bias[1:]:
            ions.append(ions[-1] + (now - ions[-1]) / 300)
        behind = bias - np.array(ions)
        current = curve.current * (1 - 0.06 * behind * bias)
        curves.append(replace(curve, voltage=curve.voltage * (1 - 0.02 * behind), current=current))
    return curves
