"""The whole analysis of one module or several, which every output is made from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import (
    fit_levels,
)
from labsol_daq.analysis.coefficients.uncertainty import describe_bench
from labsol_daq.analysis.documents import fields_of, law_json
from labsol_daq.analysis.findings.doubts import (
    describe_contradictions,
    describe_doubts,
    describe_flags,
)
from labsol_daq.analysis.findings.drift import describe_drift, find_drift
from labsol_daq.analysis.findings.estimates import estimate_levels
from labsol_daq.analysis.findings.outdoors import RATED_ALPHA_U95, with_light_from_isc
from labsol_daq.analysis.findings.outliers import (
    find_nonlinearity,
    find_outliers,
)
from labsol_daq.analysis.findings.sample_errors import with_rated_alpha, with_sample_errors
from labsol_daq.analysis.findings.shown import Method, choose_shown, describe_choice
from labsol_daq.analysis.findings.surface_estimates import (
    estimate_surface,
)
from labsol_daq.analysis.findings.sweeping import describe_capacitance
from labsol_daq.analysis.module_result import ModuleResult as ModuleResult
from labsol_daq.analysis.module_type import ModuleType
from labsol_daq.analysis.papers.gasparin import (
    BetaLaw,
    applies_to,
    compare_with_theory,
    fit_beta_law,
    normalized,
)
from labsol_daq.analysis.samples import Sample, group_samples
from labsol_daq.analysis.spread import AT_STC, Spread, across
from labsol_daq.analysis.surface.fit import broad_levels, fit_surface
from labsol_daq.analysis.surface.rating import linearity, rate
from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_drivers.words import Words


@dataclass(frozen=True, eq=False)
class Analysis:
    modules: list[ModuleResult]
    beta_law: BetaLaw | None  # pooled over the crystalline silicon modules

    @property
    def simulated(self) -> bool:
        """Whether any of the data is."""
        return any(module.measurements.simulated for module in self.modules)

    @cached_property
    def samples(self) -> list[Sample]:
        return group_samples(self.modules)

    @property
    def repeated(self) -> list[Sample]:
        """The samples that were measured more than once."""
        return [sample for sample in self.samples if sample.campaigns[1:]]

    @cached_property
    def all_samples(self) -> ModuleType:
        """Taken as one type, which its `conflict` may speak against."""
        return ModuleType(self.samples)

    @property
    def module_type(self) -> ModuleType | None:
        """The mean of two samples or more, if they are of one type and have a power."""
        found = self.all_samples
        return found if self.samples[1:] and not found.conflict and found.rating else None

    @cached_property
    def shown_law(self) -> BetaLaw | None:
        """Pooled like `beta_law`, but from each module's surface where that is shown.

        A surface's values lie on a line by design. So R² is that of the levels' own values, and
        the interval is no narrower than the modules' own laws allow.
        """
        law = _pooled(self.samples, lambda one: one.shown.beta_ratios)
        laws = [one.shown.beta_law for one in self.modules if one.silicon and one.shown.beta_law]
        if law is None or not laws or all(one.shown.method == "lines" for one in self.modules):
            return law
        own = _pooled(self.samples, lambda one: normalized(one.broad_levels, "v_oc"))
        slope = math.hypot(*(one.slope_u95 for one in laws)) / len(laws)
        intercept = math.hypot(*(one.intercept_u95 for one in laws)) / len(laws)
        return replace(
            law,
            r2=own.r2 if own else None,
            slope_u95=max(law.slope_u95, slope),
            intercept_u95=max(law.intercept_u95, intercept),
        )

    @cached_property
    def spread(self) -> dict[str, Spread]:
        """By the keys of `ModuleResult.at_stc`, for those that two samples or more have."""
        values = [sample.at_stc for sample in self.samples]
        found = {key: across([one[key] for one in values if key in one]) for key in AT_STC}
        return {key: spread for key, spread in found.items() if spread}

    def to_json(self) -> dict[str, Any]:
        """The document of `labsol analyze --json`."""
        return {
            "simulated": self.simulated,
            "modules": [module.to_json() for module in self.modules],
            "beta_law": law_json(self.beta_law, silicon=True),
            "shown_beta_law": law_json(self.shown_law, silicon=True),
            "spread": {key: fields_of(Spread, self.spread.get(key)) for key in AT_STC},
            "samples": [sample.to_json() for sample in self.samples],
            "type": self.all_samples.to_json() if self.samples[1:] else None,
        }


def analyze_measurements(modules: Sequence[Measurements], method: Method | None = None) -> Analysis:
    """Coefficients, intervals and the law of β. What the data cannot determine is left absent.

    `method` is the one to quote; see `choose_shown`.
    """
    if method not in (None, *get_args(Method)):
        raise InputError(Words("--method {method}: choose lines or surface.", method=method))
    results = [_analyze_module(module, method) for module in modules]
    law = _pooled(group_samples(results), lambda one: normalized(one.levels, "v_oc"))
    return Analysis(results, law)


def _pooled(
    samples: list[Sample], ratios: Callable[[ModuleResult], dict[float, float]]
) -> BetaLaw | None:
    return fit_beta_law([sample.mean(ratios) for sample in samples if sample.silicon])


def _analyze_module(measured: Measurements, method: Method | None) -> ModuleResult:
    module, about_light = with_light_from_isc(measured)
    if about_light:  # its α would only repeat the datasheet's
        module = replace(module, points=module.points.assign(i_sc=math.nan))
    cells, stated = module.cells_in_series, module.uncertainty
    levels = fit_levels(module.points, cells)
    bench = describe_bench(levels, stated, module.construction) if stated else None
    drift = find_drift(module, levels)
    lines = with_sample_errors(estimate_levels(levels, stated, module.construction), levels, drift)
    fit = fit_surface(module, levels)
    gathered = broad_levels(module, levels, fit)
    surface = estimate_surface(fit, levels, bench, gathered) if fit else None
    if surface:
        surface = replace(surface, estimates=with_sample_errors(surface.estimates, levels, drift))
    if about_light:
        lines = with_rated_alpha(lines, RATED_ALPHA_U95)
    if about_light and surface:
        surface = replace(surface, estimates=with_rated_alpha(surface.estimates, RATED_ALPHA_U95))
    shown = choose_shown(levels, lines, surface, method)
    broad = gathered if shown.method == "surface" else levels
    outliers, nonlinearity = find_outliers(levels), find_nonlinearity(levels)
    rated, about_datasheet = rated_in_percent(module, broad)
    warnings = [*module.warnings, *about_light, *describe_doubts(module, levels, fit, shown)]
    if broad is levels:  # the flags of thin slices would be many, and the surface has its own
        warnings += describe_flags(outliers, nonlinearity)
    warnings += [*describe_contradictions(module, levels, shown), *about_datasheet]
    warnings += describe_choice(shown, surface, method)
    warnings += [*describe_capacitance(module, levels), *describe_drift(module, drift, shown)]
    if module.lab and module.lab.problem:
        warnings.append(for_the_lab(f"The report has no logo. {module.lab.problem}"))
    silicon = applies_to(module.technology)
    return ModuleResult(
        measurements=measured,
        levels=levels,
        estimates=lines,
        beta_law=fit_beta_law([normalized(levels, "v_oc")]),
        theory=compare_with_theory(broad, cells) if cells and silicon else None,
        outliers=outliers,
        nonlinearity=nonlinearity,
        warnings=warnings,
        surface=surface,
        shown=shown,
        broad_levels=broad,
        bench=bench,
        rated=rated,
        rating=rate(levels, fit),
        linearity=linearity(levels, fit),
        drift=drift,
    )
