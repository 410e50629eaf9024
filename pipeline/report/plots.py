"""The report's charts, one at a time: `results.plot`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pipeline.answers.questions import Wtp, named_parameters
from pipeline.answers.selection import Reference, Where, reference_labels, select
from pipeline.answers.stored import warn_of_unweighed_costs
from pipeline.base.errors import InputError, keyword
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
        self._opened = reader

    @property
    def _reader(self) -> StoreReader:
        return self._opened.unreplaced()

    def _outcome(
        self, variable: Name, where: Where, incremental: bool = False, reference: Reference = None
    ) -> Outcome:
        outcome = Outcome.read(self._reader, variable, where, reference)
        named = reference_labels(self._reader.layout.outputs, reference)
        return outcome.change if incremental or SCENARIO in named else outcome

    def _can_decide(self, where: Where) -> bool:
        """Whether the study names a decision, with any price that it needs and two options."""
        outputs = self._reader.layout.outputs
        if not (named := outputs.decision) or (named.cost and not named.wtp):
            return False
        return len(select(outputs, named.effect, SCENARIO, where).labels[SCENARIO]) > 1

    def intervals(
        self,
        variable: Name = None,
        *,
        where: Where = None,
        incremental: bool = False,
        reference: Reference = None,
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
        reference
            What to subtract within each draw: a scenario, or a label as in `{"city": "accra"}`.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each scenario. Unless `where` picks among them, each label of `across` has a
            row too, as has their total; and so has each label that is compared with a `reference`.

        Examples
        --------
        >>> figure = results.plot.intervals("qalys", incremental=True)
        """
        outputs, picked = self._reader.layout.outputs, dict(where or {})
        named = reference_labels(outputs, reference)
        for dim in filter(None, [*named, outputs.across]):
            if dim != SCENARIO and dim not in picked:
                named = {SCENARIO: outputs.reference, **named} if incremental else named
                return self.breakdown(variable, by=dim, where=where, reference=named)
        outcome = self._outcome(variable, where, incremental, reference)
        return intervals.interval_chart(outcome).figure()

    def breakdown(
        self, variable: Name = None, *, by: str, where: Where = None, reference: Reference = None
    ) -> Figure:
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
        reference
            What to subtract within each draw: a scenario, or a label as in `{"city": "accra"}`.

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
        named = reference_labels(self._reader.layout.outputs, reference)
        outcome = self._outcome(
            variable, scenarios, reference={dim: named[dim] for dim in named.keys() & {SCENARIO}}
        )
        return breakdowns.breakdown_of(outcome, by, asked, named).chart().figure()

    def evppi(
        self,
        variable: Name = None,
        *,
        where: Where = None,
        decision: bool | None = None,
        incremental: bool = False,
        cost: Name = None,
        wtp: Wtp = None,
        reference: Reference = None,
    ) -> Figure:
        """Plot the parameters, ranked by their value to a decision or by the variance they explain.

        The title says which. It is the decision if the study has one and no outcome is named.

        Parameters
        ----------
        variable
            The name of an outcome. By default it is the effect of the study's `decision`, or else
            the first headline.
        where
            The labels to use, by dimension, as in `{"sex": "male"}`.
        decision
            Whether to value the choice among the scenarios, as `decision_evppi` does. Giving `cost`
            or `wtp` implies it, and `False` asks for the variance.
        incremental
            Whether to explain the variance of each scenario's difference from the reference.
        cost, wtp
            As for `decision_evppi`.
        reference
            What to subtract within each draw: a scenario, or a label as in `{"city": "accra"}`.

        Returns
        -------
        matplotlib.figure.Figure
            Bars of EVPPI: in the units of the net benefit, with a panel for each `wtp`, or as a
            percentage of the variance, with a panel for each scenario.

        Examples
        --------
        >>> figure = results.plot.evppi()
        >>> figure = results.plot.evppi("qalys", incremental=True)
        """
        priced = cost is not None or wtp is not None
        if (incremental and (decision or priced)) or (priced and decision is False):
            message = "It asks about variance, and `decision=True`, `cost` or `wtp` about a choice."
            place = keyword("incremental", True) if incremental else keyword("decision", False)
            raise InputError(place, message, "Leave out one of them.")
        if reference is not None and (decision or priced):
            message = "The value of an input to a choice is the same against any reference."
            raise InputError(keyword("reference", reference), message, "Leave it out.")
        if decision is None:
            is_plain = variable is None and not incremental and reference is None
            decision = priced or (is_plain and self._can_decide(where))
        if decision:
            return self.decision_evppi(variable, where=where, cost=cost, wtp=wtp)
        outcome = self._outcome(variable, where, incremental, reference)
        return drivers.shares_chart(outcome, drivers.variance_shares(outcome)).figure()

    def scatter(
        self,
        variable: Name = None,
        *,
        where: Where = None,
        parameters: str | Sequence[str] | None = None,
        incremental: bool = False,
        reference: Reference = None,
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
        reference
            What to subtract within each draw: a scenario, or a label as in `{"city": "accra"}`.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each parameter, with marks that follow the outcome's mean.

        Examples
        --------
        >>> figure = results.plot.scatter("qalys", parameters=["progression_rate", "utility_*"])
        """
        outcome, layout = (
            self._outcome(variable, where, incremental, reference),
            self._reader.layout,
        )
        if parameters:
            scenario = outcome.ranked[0]
            names = named_parameters("parameters", parameters, list(layout.parameters))
        else:
            shares = drivers.variance_shares(outcome)
            scenario = drivers.lead_scenario(outcome, shares)
            names = drivers.top_parameters(layout, shares[scenario])
        return drivers.scatter_chart(outcome, scenario, names).figure()

    def convergence(
        self,
        variable: Name = None,
        *,
        where: Where = None,
        incremental: bool = False,
        reference: Reference = None,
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
        reference
            What to subtract within each draw: a scenario, or a label as in `{"city": "accra"}`.

        Returns
        -------
        matplotlib.figure.Figure
            The running estimates of each scenario, against the number of draws.

        Examples
        --------
        >>> figure = results.plot.convergence("cost", incremental=True)
        """
        return precision.convergence_chart(
            self._outcome(variable, where, incremental, reference)
        ).figure()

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
        appraisal = Appraisal.read(self._reader, variable, where, cost, wtp)
        if variable is None and cost is None:
            warn_of_unweighed_costs(self._reader.layout.outputs, appraisal.effect.variable)
        return decision_evppi_chart(appraisal).figure()
