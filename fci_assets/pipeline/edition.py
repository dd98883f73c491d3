"""All that follows from a spec and one vintage. Each step is worked out when first asked for, and once."""

from dataclasses import dataclass
from functools import cached_property

from fci_assets.models.forecast import ForecastTable, forecast_each
from fci_assets.models.index import Composite
from fci_assets.pipeline.forecasts import evaluate_targets, forecasters, histories
from fci_assets.pipeline.inputs import Inputs, prepare_inputs
from fci_assets.pipeline.panel import Indicator, Panel, build_panel, estimate_index
from fci_assets.pipeline.signal import Evaluator, Signal
from fci_assets.pipeline.vintage import Vintage
from fci_assets.spec.model import Spec


@dataclass
class Edition:
    spec: Spec
    vintage: Vintage

    @cached_property
    def inputs(self) -> Inputs:
        return prepare_inputs(self.spec, self.vintage)

    @cached_property
    def evaluator(self) -> Evaluator:
        return self.inputs.evaluator(self.vintage.last_month)

    @cached_property
    def panel(self) -> Panel:
        return build_panel(self.spec, self.inputs, self.evaluator)

    @cached_property
    def composite(self) -> Composite:
        return estimate_index(self.spec, self.panel)

    @cached_property
    def targets(self) -> dict[str, Signal]:
        return evaluate_targets(self.spec, self.inputs, self.evaluator)

    @cached_property
    def forecasts(self) -> ForecastTable:
        seen = histories(self.composite, self.targets, self.inputs.first)
        return forecast_each(seen, forecasters(self.spec), self.spec.forecast.horizons)

    def is_private(self, indicator: Indicator) -> bool:
        return any(self.vintage.series[name].options.private for name in indicator.formula.series)
