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
    """The report's charts, one at a time. `Results.plot` gives them.

    Each method returns a Matplotlib figure, which shows in a notebook and has `savefig`. An outcome
    is summed within each draw over the dimensions that add. Along one that does not, it is shown at
    the label that the study features, or else the first, unless `where` picks another.

    Examples
    --------
    >>> figure = results.plot.intervals("cost")
    >>> figure.savefig("cost.png", dpi=200)
    """

    def __init__(self, reader: StoreReader) -> None:
        self._reader = reader

    def _outcome(self, variable: Name, where: Where, incremental: bool = False) -> Outcome:
        outcome = Outcome.read(self._reader, variable, where)
        return outcome.change if incremental else outcome

    def intervals(
        self, variable: Name = None, *, where: Where = None, incremental: bool = False
    ) -> Figure:
        """Plot an outcome's mean and 95% uncertainty interval in each scenario.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        incremental
            Whether to subtract the reference scenario, usually the baseline, within each draw.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each scenario.

        Examples
        --------
        >>> figure = results.plot.intervals("qalys", incremental=True)
        """
        return intervals.interval_chart(self._outcome(variable, where, incremental)).figure()

    def breakdown(self, variable: Name = None, *, by: str, where: Where = None) -> Figure:
        """Plot an outcome's mean and 95% uncertainty interval for each label of a dimension.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        by
            The dimension, such as `cause` or `year`. If the outcome lacks it, one that has it is
            drawn instead, provided that it has a like name and the same units.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each label, or a line if the labels are five or more numbers, such as years.

        Examples
        --------
        >>> figure = results.plot.breakdown("life_years", by="state")
        """
        asked = dict(where or {})
        scenarios = {SCENARIO: asked.pop(SCENARIO)} if SCENARIO in asked else None
        outcome = self._outcome(variable, scenarios)
        return breakdowns.breakdown_of(outcome, by, asked).chart().figure()

    def evppi(
        self, variable: Name = None, *, where: Where = None, incremental: bool = False
    ) -> Figure:
        """Plot the parameters, ranked by the share of an outcome's variance that each explains.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        incremental
            Whether to subtract the reference scenario, usually the baseline, within each draw.

        Returns
        -------
        matplotlib.figure.Figure
            Bars of EVPPI as a percentage of the variance, with a panel for each scenario.

        Examples
        --------
        >>> figure = results.plot.evppi("qalys", incremental=True)
        """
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
        """Plot an outcome's draws against single parameters, in the scenario with the best mean.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension. `{"scenario": "a"}` shows that scenario instead.
        parameters
            A parameter's name, or a list of them. A `*` matches any text. By default they are those
            that explain the most variance.
        incremental
            Whether to subtract the reference scenario, usually the baseline, within each draw.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each parameter, with marks that follow the outcome's mean.

        Examples
        --------
        >>> figure = results.plot.scatter("qalys", parameters=["progression_rate", "utility_*"])
        """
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
        """Plot an outcome's mean and 95% uncertainty interval as draws are added.

        Both level off if the study has enough draws.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        incremental
            Whether to subtract the reference scenario, usually the baseline, within each draw.

        Returns
        -------
        matplotlib.figure.Figure
            The running estimates of each scenario, against the number of draws.

        Examples
        --------
        >>> figure = results.plot.convergence("cost", incremental=True)
        """
        return precision.convergence_chart(self._outcome(variable, where, incremental)).figure()

    def cost_effectiveness(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """Plot the cost-effectiveness plane: each draw's extra cost against its extra effect.

        Parameters
        ----------
        variable
            The outcome that is the effect. By default it is that of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        cost
            The outcome that is the cost. By default it is that of the study's `decision`.
        wtp
            The willingness to pay to draw as a dotted line: one value, or up to four. The study's
            own values are the default, but only for its own effect.

        Returns
        -------
        matplotlib.figure.Figure
            A cloud of differences from the reference for each scenario, with its mean.

        Examples
        --------
        >>> figure = results.plot.cost_effectiveness("qalys", cost="cost", wtp=25_000)
        """
        return plane_chart(Appraisal.read(self._reader, variable, where, cost, wtp)).figure()

    def acceptability(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """Plot each scenario's chance of being best, and the EVPI, against willingness to pay.

        Parameters
        ----------
        variable
            The outcome that is the effect. By default it is that of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        cost
            The outcome that is the cost. By default it is that of the study's `decision`.
        wtp
            The willingness to pay to mark: one value, or up to four. The study's own values are the
            default, but only for its own effect. The axis runs from 0 to twice the largest, or with
            none to twice the highest cost-effectiveness ratio.

        Returns
        -------
        matplotlib.figure.Figure
            One panel of acceptability curves, and one of the EVPI.

        Examples
        --------
        >>> figure = results.plot.acceptability(wtp=25_000)
        """
        appraisal = Appraisal.read(self._reader, variable, where, cost, wtp)
        return acceptability_chart(appraisal).figure()

    def decision_evppi(
        self, variable: Name = None, *, where: Where = None, cost: Name = None, wtp: Wtp = None
    ) -> Figure:
        """Plot the parameters, ranked by what knowing each is worth to the choice of scenario.

        Parameters
        ----------
        variable
            The outcome that is the effect. By default it is that of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        cost
            The outcome that is the cost. By default it is that of the study's `decision`. With
            none, the scenarios are judged by the effect alone.
        wtp
            The willingness to pay for a unit of the effect: one value, or up to four. The study's
            own values are the default, but only for its own effect.

        Returns
        -------
        matplotlib.figure.Figure
            Bars of EVPPI in the units of the net benefit, with a panel for each `wtp`.

        Examples
        --------
        >>> figure = results.plot.decision_evppi(wtp=30_000)
        """
        return decision_evppi_chart(
            Appraisal.read(self._reader, variable, where, cost, wtp)
        ).figure()
