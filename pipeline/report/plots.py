"""The report's charts, one at a time: `results.plot`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pipeline.answers.questions import Wtp, named_parameters
from pipeline.answers.selection import Where
from pipeline.base.public import public
from pipeline.report.appraisal import Appraisal
from pipeline.report.outcome import SCENARIO, Outcome
from pipeline.report.sections import breakdowns, drivers, intervals, precision
from pipeline.report.sections.decision import acceptability_chart, decision_evppi_chart, plane_chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pipeline.store.reader import StoreReader

Name = str | None
"""Of a variable."""


@public
class Plots:
    """Each method returns a matplotlib Figure, which shows in a notebook and has `savefig`.

    `variable` is the first headline unless given, and `where` picks labels as in `Results.query`.
    `incremental` takes the reference scenario's value from the others, draw by draw. The
    workflow's `wtp` is a default only for its own effect.
    """

    def __init__(self, reader: StoreReader) -> None:
        self._reader = reader

    def _outcome(self, variable: Name, where: Where, incremental: bool = False) -> Outcome:
        outcome = Outcome.read(self._reader, variable, where)
        return outcome.change if incremental else outcome

    def intervals(
        self, variable: Name = None, *, where: Where = None, incremental: bool = False
    ) -> Figure:
        """The mean and the 95% interval in each scenario."""
        return intervals.interval_chart(self._outcome(variable, where, incremental)).figure()

    def breakdown(self, variable: Name = None, *, by: str, where: Where = None) -> Figure:
        """The mean and the 95% interval for each label of a dimension, such as cause or year."""
        asked = dict(where or {})
        scenarios = {SCENARIO: asked.pop(SCENARIO)} if SCENARIO in asked else None
        outcome = self._outcome(variable, scenarios)
        return breakdowns.breakdown_of(outcome, by, asked).chart().figure()

    def evppi(
        self, variable: Name = None, *, where: Where = None, incremental: bool = False
    ) -> Figure:
        """The inputs, ranked by the share of the variance that each explains."""
        outcome = self._outcome(variable, where, incremental)
        return drivers.shares_chart(outcome, drivers.variance_shares(outcome)).figure()

    def scatter(
        self,
        variable: Name = None,
        *,
        where: Where = None,
        parameters: str | Sequence[str] | None = None,
        incremental: bool = False,
    ) -> Figure:
        """The best scenario's draws against some parameters: by default, those of most EVPPI."""
        outcome, layout = self._outcome(variable, where, incremental), self._reader.layout
        if parameters:
            scenario = outcome.ranked[0]
            names = named_parameters("parameters", parameters, list(layout.parameters))
        else:
            shares = drivers.variance_shares(outcome)
            scenario = drivers.lead_scenario(outcome, shares)
            names = drivers.top_parameters(layout, shares[scenario])
        return drivers.scatter_chart(outcome, scenario, names).figure()

    def convergence(
        self, variable: Name = None, *, where: Where = None, incremental: bool = False
    ) -> Figure:
        """The mean and the 95% interval as draws are added."""
        return precision.convergence_chart(self._outcome(variable, where, incremental)).figure()

    def cost_effectiveness(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """The cost-effectiveness plane. The effect, `cost` and `wtp` default to the workflow's."""
        return plane_chart(Appraisal.read(self._reader, variable, where, cost, wtp)).figure()

    def acceptability(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """Acceptability curves and the EVPI, from 0 to twice the largest `wtp`."""
        appraisal = Appraisal.read(self._reader, variable, where, cost, wtp)
        return acceptability_chart(appraisal).figure()

    def decision_evppi(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """The inputs, ranked by what knowing each would be worth to the choice of scenario."""
        return decision_evppi_chart(
            Appraisal.read(self._reader, variable, where, cost, wtp)
        ).figure()
