"""The chamber and the module as a linear network of heat capacities and conductances.

Each zone has a plate, air and a control sensor. Under each scanner sensor lies a patch of back
sheet and of cells. The network is stepped exactly, so no step size makes it unstable.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from labsol_daq.measurements import Array
from labsol_daq.sim.profile import Profile


class ThermalNetwork:
    """`rows` are the sensors' channels; `zones` are the channels of each zone, top to bottom."""

    def __init__(
        self, profile: Profile, rows: list[list[int]], zones: list[list[int]], start: float
    ) -> None:
        self._profile, self._rows, self._zones = profile, rows, zones
        self._channels = [channel for row in rows for channel in row]
        counts = [len(zones)] * 3 + [len(self._channels)] * 3
        self._plates, self._air, self._controls, self._backs, self._cells, self._sensors = np.split(
            np.arange(sum(counts)), np.cumsum(counts)[:-1]
        )
        self._size = sum(counts)
        # Kelvin above ambient, then the inputs: each zone's watts, and the suns on the module.
        self._state = np.zeros(self._size + len(zones) + 1)
        self._state[: self._size] = start - profile.chamber.ambient
        step = profile.chamber.step
        self._steps = {doors: expm(self._rates(doors) * step) for doors in (False, True)}

    def step(self, watts: list[float], suns: float, doors_open: bool) -> None:
        self._state[self._size :] = [*watts, suns]
        self._state = self._steps[doors_open] @ self._state

    def sensors(self) -> dict[int, float]:
        return dict(zip(self._channels, self._celsius(self._sensors).tolist(), strict=True))

    def control_sensors(self) -> list[float]:
        return list(self._celsius(self._controls).tolist())

    def cell_temperature(self) -> float:
        """The true mean, which counts the cool rim that no sensor sits on."""
        cells = self._celsius(self._cells)
        spread = np.abs(cells - cells.mean()).max()
        return float(cells.mean() - self._profile.chamber.unseen_edge * spread)

    def _celsius(self, nodes: np.ndarray) -> Array:
        return np.asarray(self._state[nodes] + self._profile.chamber.ambient)

    def _rates(self, doors_open: bool) -> Array:
        flows = _Flows(len(self._state))
        self._add_chamber(flows, doors_open)
        self._add_module(flows, doors_open)
        chamber, zones, patches = self._profile.chamber, len(self._zones), len(self._channels)
        rates = flows.watts_per_kelvin
        rates[self._plates] /= chamber.plate_capacity / zones
        rates[self._air] /= chamber.air_capacity / zones
        rates[self._backs] /= chamber.back_capacity / patches
        rates[self._cells] /= chamber.cell_capacity / patches
        for zone, channels in enumerate(self._zones):
            centre = self._channels.index(channels[len(channels) // 2])
            self._follow(rates, self._controls[zone], centre, self._profile.controllers.lag)
        for patch in range(patches):
            self._follow(rates, self._sensors[patch], patch, self._profile.sensors.lag)
        return rates

    def _add_chamber(self, flows: "_Flows", doors_open: bool) -> None:
        chamber, zones = self._profile.chamber, len(self._zones)
        for zone, (plate, air) in enumerate(zip(self._plates, self._air, strict=True)):
            flows.watts_per_kelvin[plate, self._size + zone] = 1.0
            flows.join(plate, air, chamber.plate_to_air / zones)
            flows.lose(air, (chamber.wall_loss + doors_open * chamber.door_air_loss) / zones)
        for upper, lower in pairwise(self._air):
            flows.join(upper, lower, chamber.mixing)
            flows.lose(lower, chamber.rising)
            flows.watts_per_kelvin[upper, lower] += chamber.rising

    def _add_module(self, flows: "_Flows", doors_open: bool) -> None:
        chamber, patches = self._profile.chamber, len(self._channels)
        for patch, sides in enumerate(self._exposed_sides()):
            back, cells, airs = self._backs[patch], self._cells[patch], self._air_around(patch)
            flows.join(back, cells, chamber.back_to_cells / patches)
            flows.lose(cells, chamber.edge_loss * sides)
            flows.watts_per_kelvin[cells, -1] = chamber.absorbed_light / patches
            face = chamber.air_to_face / patches / len(airs)
            for air in airs:
                flows.join(air, back, face)
                if not doors_open:
                    flows.join(air, cells, face)
            if doors_open:
                flows.lose(cells, chamber.door_face_loss / patches)

    def _follow(self, rates: Array, sensor: int, patch: int, lag: float) -> None:
        """A sensor taped to the back sheet also feels the air."""
        share, airs = self._profile.sensors.air_share, self._air_around(patch)
        rates[sensor, sensor] = -1 / lag
        rates[sensor, self._backs[patch]] = (1 - share) / lag
        rates[sensor, airs] = share / lag / len(airs)

    def _air_around(self, patch: int) -> list[int]:
        channel = self._channels[patch]
        return [air for air, zone in zip(self._air, self._zones, strict=True) if channel in zone]

    def _exposed_sides(self) -> list[float]:
        """Each patch's share of the rim; the shares add up to one."""
        last_row = len(self._rows) - 1
        sides = [
            (r == 0) + (r == last_row) + (c == 0) + (c == len(row) - 1)
            for r, row in enumerate(self._rows)
            for c in range(len(row))
        ]
        return [count / sum(sides) for count in sides]


class _Flows:
    def __init__(self, size: int) -> None:
        self.watts_per_kelvin = np.zeros((size, size))

    def join(self, first: int, second: int, conductance: float) -> None:
        for node, other in ((first, second), (second, first)):
            self.lose(node, conductance)
            self.watts_per_kelvin[node, other] += conductance

    def lose(self, node: int, conductance: float) -> None:
        self.watts_per_kelvin[node, node] -= conductance
