"""Campaigns of one serial number are one sample. How they differ is the lab's reproducibility."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from labsol_daq.analysis.module_result import ModuleResult
from labsol_daq.analysis.spread import AT_STC, across
from labsol_daq.measurements import Measurements

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Sample:
    campaigns: list[ModuleResult]  # the earliest first

    @property
    def serial(self) -> str:
        return self.campaigns[0].measurements.particulars.serial.strip()

    @property
    def name(self) -> str:
        return min((campaign.name for campaign in self.campaigns), key=len)

    @property
    def simulated(self) -> bool:
        return self.campaigns[0].measurements.simulated

    @property
    def silicon(self) -> bool:
        return all(campaign.silicon for campaign in self.campaigns)

    def mean(self, values: Callable[[ModuleResult], Mapping[Key, float]]) -> dict[Key, float]:
        """Key by key, over the campaigns that have it."""
        found: dict[Key, list[float]] = defaultdict(list)
        for campaign in self.campaigns:
            for key, value in values(campaign).items():
                found[key].append(value)
        return {key: statistics.fmean(each) for key, each in found.items()}

    @property
    def at_stc(self) -> dict[str, float]:
        return self.mean(lambda one: {key: found.value for key, found in one.at_stc.items()})

    def difference(self, campaign: ModuleResult, key: str) -> float | None:
        """From the earliest campaign that has this key of `at_stc`, in its unit."""
        if key not in campaign.at_stc:
            return None
        return campaign.at_stc[key].value - self._values(key)[0]

    def reproducibility(self, key: str) -> float | None:
        """The standard deviation between the campaigns."""
        spread = across(self._values(key))
        return spread.standard_deviation if spread else None

    def _values(self, key: str) -> list[float]:
        return [one.at_stc[key].value for one in self.campaigns if key in one.at_stc]

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "serial": self.serial,
            "campaigns": [
                {
                    "name": one.name,
                    "date": began(one)[:10] or None,
                    **{key: one.at_stc[key].value if key in one.at_stc else None for key in AT_STC},
                    "difference": {key: self.difference(one, key) for key in AT_STC},
                }
                for one in self.campaigns
            ],
            "reproducibility": {key: self.reproducibility(key) for key in AT_STC},
        }


def began(campaign: ModuleResult) -> str:
    """The time of its first point in ISO 8601, or nothing."""
    return str(min(filter(None, campaign.measurements.points["time"]), default=""))


def group_samples(campaigns: Sequence[ModuleResult]) -> list[Sample]:
    groups: list[list[ModuleResult]] = []
    for campaign in campaigns:
        data = campaign.measurements
        if same := next((g for g in groups if all(_same(data, o.measurements) for o in g)), None):
            same.append(campaign)
        else:
            groups.append([campaign])
    return [Sample(sorted(group, key=began)) for group in groups]


def spelling(text: object) -> str:
    """Without the spaces and capitals in which two people's typing differs."""
    return "".join(str(text).casefold().split())


def _same(one: Measurements, other: Measurements) -> bool:
    """A name does not identify a module, and two makers can both have a number 1."""
    a, b = one.particulars, other.particulars
    if not spelling(a.serial) or spelling(a.serial) != spelling(b.serial):
        return False
    stated = [(x, y) for x, y in ((a.manufacturer, b.manufacturer), (a.model, b.model)) if x and y]
    return one.simulated == other.simulated and all(spelling(x) == spelling(y) for x, y in stated)
