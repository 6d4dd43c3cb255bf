"""The module file: what is being measured."""

import math
from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from labsol_daq.settings.files import BadKey, Settings
from labsol_daq.settings.lab import Lines, Text
from labsol_drivers.words import Words

Technology = Literal[
    "c-Si", "PERC", "TOPCon", "HJT", "IBC", "a-Si", "CdTe", "CIGS", "perovskite", "other"
]
# What lies between the cells and the sensors on the back: a polymer sheet, or a pane of glass.
Construction = Literal["glass-backsheet", "glass-glass"]

# The keys of a datasheet that change no result, and only go into a PAN file.
PAN_KEYS = {"half_cells", "bypass_diodes", "tolerance_low", "tolerance_high", "max_system_voltage"}


class Datasheet(Settings):
    """Rated values at 1000 W/m² and 25 °C, in A, V and W; coefficients in %/K.

    The analysis recognises a coefficient in another unit, or a γ without its sign, and says so.
    """

    i_sc: PositiveFloat | None = Field(None, description="The short-circuit current, in A.")
    v_oc: PositiveFloat | None = Field(None, description="The open-circuit voltage, in V.")
    p_mp: PositiveFloat | None = Field(None, description="The maximum power, in W.")
    alpha: float | None = Field(
        None, ge=-1, le=1, description="The temperature coefficient of Isc, in %/K."
    )
    beta: float | None = Field(
        None, ge=-2, description="The temperature coefficient of Voc, in %/K."
    )
    gamma: float | None = Field(
        None, ge=-4, le=4, description="The temperature coefficient of Pmp, in %/K."
    )
    i_mp: PositiveFloat | None = Field(None, description="The current at maximum power, in A.")
    v_mp: PositiveFloat | None = Field(None, description="The voltage at maximum power, in V.")
    half_cells: bool = Field(
        False, description="Whether its cells are cut in half, for a PAN file."
    )
    bypass_diodes: int | None = Field(
        None, ge=0, le=200, description="The number of bypass diodes, for a PAN file."
    )
    tolerance_low: float | None = Field(
        None, ge=-20, le=0, description="The power's lower tolerance in %, for a PAN file."
    )
    tolerance_high: float | None = Field(
        None, ge=0, le=20, description="The power's upper tolerance in %, for a PAN file."
    )
    max_system_voltage: PositiveInt | None = Field(
        None, description="The highest system voltage by IEC, in V, for a PAN file."
    )

    @model_validator(mode="after")
    def _ratings_fit(self) -> Self:
        if self.i_sc and self.v_oc and self.p_mp and self.p_mp >= self.i_sc * self.v_oc:
            raise BadKey("p_mp", Words("must be less than i_sc × v_oc"))
        if self.beta is not None and self.beta >= 0:
            raise BadKey("beta", Words("must be negative, as Voc falls when the module warms"))
        for key, end in (("i_mp", "i_sc"), ("v_mp", "v_oc")):
            if (getattr(self, key) or 0) >= (getattr(self, end) or math.inf):
                raise BadKey(key, Words("must be less than {end}", end=end))
        return self


class SimulatedDevice(Settings):
    """What a dry-run takes as true where it differs from the datasheet; coefficients in %/K."""

    ideality: float = Field(1.15, ge=0.8, le=3, description="The diode's ideality factor.")
    alpha: float | None = Field(
        None, ge=-1, le=1, description="The temperature coefficient of Isc, in %/K."
    )
    beta: float | None = Field(
        None, ge=-2, lt=0, description="The temperature coefficient of Voc, in %/K."
    )
    gamma: float | None = Field(
        None, ge=-2, le=1, description="The temperature coefficient of Pmp, in %/K."
    )
    lifetime: float = Field(
        0.0,
        ge=0,
        le=0.01,
        description="The carriers' lifetime at 25 °C and low injection, in s. Above 0 the cells "
        "store charge, and a flash's curve depends on its direction.",
    )
    second_diode: float = Field(
        0.0,
        ge=0,
        le=0.5,
        description="The share of the current at open circuit that a second diode takes, whose "
        "ideality factor is 2.",
    )
    drift: float = Field(
        0.0, ge=-10, le=10, description="The power that the module gains in an hour, in %."
    )


class Particulars(Settings):
    """The keys of the module file that identify the sample and the order in the test report."""

    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""
    received: Text = ""
    report_number: Text = ""
    customer: Lines = ""
    operator: Text = ""
    cells_in_parallel: PositiveInt | None = None
    bifaciality: float | None = Field(None, gt=0, le=1)
    rear_side: Lines = ""
    preconditioning: Lines = ""
    condition: Lines = ""

    def updated(self, other: Self) -> Self:
        return self.model_copy(update=other.model_dump(exclude_defaults=True))


class Module(Settings):
    name: str = Field(
        min_length=1, max_length=200, description="The name under which the results are shown."
    )
    cells_in_series: PositiveInt = Field(
        description="The number of cells in series. For a half-cell module, it is half of its "
        "cells."
    )
    cells_in_parallel: PositiveInt | None = Field(
        None, description="The number of strings in parallel. A half-cell module has 2."
    )
    technology: Technology = Field(
        "c-Si",
        description="The kind of cell. Silicon's constants and law are applied to silicon only.",
    )
    construction: Construction | None = Field(
        None,
        description="What lies between the cells and the sensors on the back. It sets the "
        "uncertainty of the cells' temperature.",
    )
    area: PositiveFloat | None = Field(
        None,
        description="The module's area in m², for its efficiency and for files that hold current "
        "densities.",
    )
    description: str = Field("", description="A text that is shown in the report.")
    manufacturer: Text = Field("", description="The manufacturer, for the test report.")
    model: Text = Field("", description="The model, for the test report.")
    serial: Text = Field(
        "", description="The serial number. A flash whose file states another one is rejected."
    )
    width: float | None = Field(None, gt=0, le=10, description="The module's width, in m.")
    height: float | None = Field(None, gt=0, le=10, description="The module's height, in m.")
    received: Text = Field("", description="When the lab received the module.")
    report_number: Text = Field("", description="The number of this module's test report.")
    customer: Lines = Field(
        "", description="The customer for this module, in place of the lab file's."
    )
    operator: Text = Field(
        "", description="Who measures this module, in place of the lab file's operator."
    )
    bifaciality: float | None = Field(
        None,
        gt=0,
        le=1,
        description="The rated power of the back over that of the front, such as 0.8. labsol "
        "measures the front alone.",
    )
    rear_side: Lines = Field(
        "", description="How the back of a bifacial module was kept dark, for the test report."
    )
    preconditioning: Lines = Field(
        "", description="What was done to stabilise the module, for the test report."
    )
    condition: Lines = Field(
        "", description="The sample's condition when it was received, for the test report."
    )
    datasheet: Datasheet = Field(default_factory=Datasheet)
    simulation: SimulatedDevice = Field(default_factory=SimulatedDevice)

    @property
    def particulars(self) -> Particulars:
        return Particulars(**self.model_dump(include=set(Particulars.model_fields)))
