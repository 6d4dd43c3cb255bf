"""Plain names for the keys that most labs set, in the order of their form.

Any other key is shown under its own name, behind the form's fold unless it is required.
"""

from labsol_drivers.words import Words

_ADDRESS = {"resource": Words("Address (VISA resource)"), "port": Words("Port")}
_MODULE = {
    "cells_in_series": Words("Cells in series"),
    "technology": Words("Technology"),
    "area": Words("Area, m²"),
}

LABELS: dict[str, dict[str, Words]] = {
    "scanner": {
        **_ADDRESS,
        "channels": Words("Channels: a row of sensors on each line, from top to bottom"),
        "wires": Words("Wires of each Pt100"),
        "irradiance.channel": Words("Channel of an irradiance sensor"),
        "irradiance.volts_at_1000": Words("Its output at 1000 W/m², V"),
    },
    "chamber": {
        **_ADDRESS,
        "baudrate": Words("Baud rate"),
        "max_temperature": Words("Highest temperature allowed, °C"),
        "safe_setpoint": Words("Set point when off, °C"),
        "ambient": Words("Room temperature, °C"),
        "zones": Words("Zones, from top to bottom"),
        "ports": Words("Ports, if each zone has its own"),
        "cools": Words("The chamber can cool"),
        "hardware_cutout": Words("A hardware thermal cut-out is fitted"),
    },
    "tracer": {
        **_ADDRESS,
        "folder": Words("Folder in which the flasher saves each curve"),
        "pattern": Words("Names of its files"),
        "export_delay": Words("Time from the flash to its file, s"),
        "confirm_irradiance": Words("A person fits each mask, and confirms"),
        "confirm_doors": Words("A person opens the doors, and confirms"),
        "layout": Words("Layout file, in the lab's folder"),
    },
    "safety": {"allow_failed_sensors": Words("Sensors that a run may lose")},
    "uncertainty": {
        "sensor_offset": Words("Uncertainty of the sensors' offset, K"),
        "sensor_gain": Words("Uncertainty of the sensors' gain, K per K"),
    },
    "module": {
        "name": Words("Name"),
        "serial": Words("Serial number"),
        "manufacturer": Words("Manufacturer"),
        "model": Words("Model"),
        **_MODULE,
        "construction": Words("Construction"),
        "cells_in_parallel": Words("Strings in parallel"),
        "bifaciality": Words("Bifaciality"),
        "rear_side": Words("Treatment of the back"),
        "preconditioning": Words("Preconditioning"),
        "condition": Words("Condition as received"),
        "datasheet.p_mp": Words("Rated Pmp, W"),
        "datasheet.v_oc": Words("Rated Voc, V"),
        "datasheet.i_sc": Words("Rated Isc, A"),
        "datasheet.v_mp": Words("Rated Vmp, V"),
        "datasheet.i_mp": Words("Rated Imp, A"),
        "datasheet.alpha": Words("Rated α, %/K"),
        "datasheet.beta": Words("Rated β, %/K"),
        "datasheet.gamma": Words("Rated γ, %/K"),
        "report_number": Words("Report number"),
        "customer": Words("Customer"),
        "operator": Words("Operator"),
        "received": Words("Received on"),
        "width": Words("Width, m"),
        "height": Words("Height, m"),
        "description": Words("Description"),
    },
    "sequence": {
        "temperatures": Words("Temperatures, °C"),
        "irradiances": Words("Levels, W/m²"),
        "directions": Words("Directions of the sweep"),
        "sections": Words("Sections of a curve"),
        "repeats": Words("Measurements of each point"),
        "closing": Words("Repeat the first point at the end"),
        "gate.uniformity": Words("Farthest sensor from the mean, K"),
        "gate.tolerance": Words("Mean from the target, K"),
        "gate.drift": Words("Drift, K/min"),
        "gate.window": Words("Time for which these must hold, s"),
        "gate.timeout": Words("Longest wait for a point, s"),
        "holes": Words("Points to leave out"),
        "scan_interval": Words("Time between scans, s"),
    },
    "calibration": {
        "sensor_interval": Words("Calibrate the sensors every, days"),
        "mask_interval": Words("Measure the masks every, days"),
        "steady_time": Words("Averaging time, s"),
        "steady_drift": Words("Drift, K/min"),
    },
    "reading": {
        "module": Words("Name of the module"),
        "cells": _MODULE["cells_in_series"],
        "technology": _MODULE["technology"],
        "temperature_log": Words("Temperature log"),
        "area": _MODULE["area"],
        "irradiance": Words("Irradiance, W/m²"),
        "temperature": Words("Temperature, °C"),
        "clock_offset": Words("The logger's clock minus the flasher's, s"),
        "date_order": Words("Order of dates"),
        "sensors": Words("The log's sensors"),
        "layout": Words("Layout file"),
    },
}
# They have a name, and are seldom needed.
FOLDED = {
    *("irradiance.channel", "irradiance.volts_at_1000", "layout", "description"),
    *("datasheet.v_mp", "datasheet.i_mp", "holes", "scan_interval", "gate.timeout"),
    *("steady_time", "steady_drift", "irradiance", "temperature", "clock_offset", "date_order"),
    *("ports", "sensors", "received", "width", "height"),
}
COLUMNS = {
    "zones": [Words("Name"), Words("Controller's address")],
    "ports": [Words("Zone"), _ADDRESS["port"]],
    "holes": [Words("Temperature, °C"), Words("Levels, W/m²")],
}
