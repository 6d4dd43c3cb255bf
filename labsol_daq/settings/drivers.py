"""The drivers that ship with labsol-daq. Each is imported only when a rig file names it."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from labsol_drivers.words import Words


@dataclass(frozen=True)
class BuiltIn:
    settings: str  # its table's class, in labsol_drivers
    simulator: str | None = None  # in labsol_daq.sim.instruments; None if it has no wire

    def table(self) -> Any:
        return resolve_name(f"labsol_drivers.{self.settings}")


# A name with a file in labsol_drivers/presets starts from that table.
_MODBUS = BuiltIn("modbus.chamber:ModbusChamberSettings", "modbus")
_TEXT = BuiltIn("text.chamber:TextChamberSettings", "text_chamber")
_STEPPED = BuiltIn("text.sweep:SteppedSweepSettings", "stepped_sweep")
_KEITHLEY_2400 = BuiltIn("keithley_2400:Keithley2400Settings", "source_meter")
_KEITHLEY_2450 = BuiltIn("keithley_2450:Keithley2450Settings", "source_meter")

BUILT_IN = {
    "scanner": {
        "keysight-34980a": BuiltIn("keysight_34980a:Keysight34980ASettings", "keysight_scanner"),
        "keysight-34970a": BuiltIn("keysight_34970a:Keysight34970ASettings", "keysight_scanner"),
        "keithley-2700": BuiltIn("keithley_scanners:Keithley2700Settings", "keithley_scanner"),
        "keithley-daq6510": BuiltIn("keithley_scanners:Daq6510Settings", "keithley_scanner"),
        "modbus-map": BuiltIn("modbus.scanner:ModbusScannerSettings", "modbus"),
    },
    "chamber": {
        "novus-n1030": _MODBUS,
        "eurotherm-2000": _MODBUS,
        "eurotherm-3200": _MODBUS,
        "watlow-f4": _MODBUS,
        "watlow-f4t": _MODBUS,
        "watlow-f4t-cascade": _MODBUS,
        "modbus-map": _MODBUS,
        "julabo": _TEXT,
        "lauda": _TEXT,
        "espec": _TEXT,
        "weiss-simserv": _TEXT,
        "lakeshore-336": _TEXT,
        "text-chamber": _TEXT,
        "heated-stage": BuiltIn("text.stage:StageSettings", "supply"),
        "manual": BuiltIn("no_controller:ManualChamberSettings"),
        "none": BuiltIn("no_controller:NoChamberSettings"),
    },
    "tracer": {
        "export-folder": BuiltIn("export_folder:ExportFolderSettings"),
        "scpi-flasher": BuiltIn("scpi_flasher:FlasherSettings", "flasher"),
        "keithley-2400": _KEITHLEY_2400,
        "keithley-2401": _KEITHLEY_2400,
        "keithley-2420": _KEITHLEY_2400,
        "keithley-2425": _KEITHLEY_2400,
        "keithley-2440": _KEITHLEY_2400,
        "keithley-2450": _KEITHLEY_2450,
        "keithley-2460": _KEITHLEY_2450,
        "keithley-2461": _KEITHLEY_2450,
        "keithley-2600b": _STEPPED,
        "keysight-b2900": _STEPPED,
        "rigol-dl3000": _STEPPED,
        "stepped-sweep": _STEPPED,
    },
}

# What a person calls them. Any other driver goes by its name in the rig file.
TITLES = {
    **{n: n.title().replace("-", " ") for n in BUILT_IN["tracer"] if n.startswith("keithley-")},
    "keysight-34980a": "Keysight 34980A",
    "keysight-34970a": "Keysight 34970A, 34972A, DAQ970A",
    "keithley-2700": "Keithley 2700",
    "keithley-daq6510": "Keithley DAQ6510",
    "keysight-b2900": "Keysight B2900",
    "rigol-dl3000": "Rigol DL3000",
    "novus-n1030": "NOVUS N1030",
    "eurotherm-2000": "Eurotherm 2000",
    "eurotherm-3200": "Eurotherm 3200",
    "watlow-f4": "Watlow F4",
    "watlow-f4t": "Watlow F4T",
    "julabo": "Julabo",
    "lauda": "Lauda",
    "espec": "ESPEC",
    "weiss-simserv": "Weiss SimServ",
    "lakeshore-336": "Lake Shore 335, 336",
    "export-folder": Words("A flasher that saves files, such as a PASAN"),
    "scpi-flasher": Words("A flasher that takes text commands"),
    "stepped-sweep": Words("Another source meter or load"),
    "modbus-map": Words("Another Modbus instrument"),
    "text-chamber": Words("Another chamber that takes text commands"),
    "heated-stage": Words("A stage that a power supply heats"),
    "manual": Words("Controllers that are dialled by hand"),
    "none": Words("No chamber"),
}
