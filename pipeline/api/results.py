"""A store's results, as pandas and xarray objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from model_core.arrays import Ints
from pipeline.answers.queries import selected_draws, statistics_table
from pipeline.answers.selection import By, Reference, Where
from pipeline.base.errors import InputError, warn
from pipeline.base.layout import Layout
from pipeline.base.notes import Note
from pipeline.base.public import public
from pipeline.base.terminal import as_text
from pipeline.store.location import Address, locate
from pipeline.store.memory import Memory
from pipeline.store.reader import StoreReader, open_store

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    import xarray as xr

    from pipeline.answers.questions import Groups, Wtp
    from pipeline.report.plots import Plots


@public
def open_results(store: Address) -> Results:
    """Open the results in a store, whether or not its sweep has finished.

    Parameters
    ----------
    store
        The store's folder, or a URL such as `s3://bucket/study.zarr`.

    Returns
    -------
    Results
        The draws that have finished. Open the store again to see later ones.

    Raises
    ------
    InputError
        If there is no store at that address.

    Examples
    --------
    >>> saved = results.save("study.zarr")
    >>> hs.open_results("study.zarr").status
    'complete'
    """
    return Results(open_store(store))


@public
class Results:
    """The draws of one study, and the answers that they give.

    `run` and `open_results` make it. It uses only the draws that finished and are undamaged, and
    warns if that is not all of them. Printed, or shown in a notebook, it gives the study's
    headlines, which are its main outcomes.

    Attributes
    ----------
    name : str
        The study's title.
    store : str
        The store's folder or URL, or `<memory>`.
    status : str
        `running`, `complete`, `failed` or `cancelled`, as the store said when it was opened.
    requested : int
        How many draws were asked for.
    central : bool
        Whether it holds one draw at the parameters' central values, and so no uncertainty.
    notes : tuple
        What was found, assumed, repaired, dropped or warned of. Each note has a `kind`, a `source`
        and a `text`.

    Examples
    --------
    >>> results = hs.run(hs.example("custom"), draws=64)
    >>> results.name, results.status, results.requested
    ('New drug or usual care', 'complete', 64)
    """

    def __init__(self, reader: StoreReader) -> None:
        self._opened = reader
        self.store: str = reader.store
        self.name: str = reader.name
        self.status: str = reader.status
        self.requested: int = reader.requested
        self.central: bool = not reader.design.is_sample
        self.fingerprint: str = reader.fingerprint
        self.layout: Layout = reader.layout
        self.notes: tuple[Note, ...] = reader.notes

    @property
    def _reader(self) -> StoreReader:
        return self._opened.unreplaced()

    def __repr__(self) -> str:
        try:
            draws = f"{len(self.completed):,} of {self.requested:,} draws"
        except InputError as error:
            return f"<Results of {self.name!r}: {error}>"
        variables = ", ".join(self.layout.outputs.variables)
        return f"<Results of {self.name!r}: {self.status}, {draws}; variables {variables}>"

    def __str__(self) -> str:
        from pipeline.report.headlines import print_headlines

        return as_text(print_headlines, self._reader) if len(self.completed) else repr(self)

    def __reduce__(self) -> tuple[Any, ...]:
        location = self._reader.blocks.arrays.location
        if isinstance(location, Memory):
            return _from_files, (location.files,)
        return Results, (self._reader,)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from pipeline.report.document import render

        return render(self._reader, brief=True)

    @property
    def plot(self) -> Plots:
        """The report's charts, one at a time. `Plots` lists them.

        Examples
        --------
        >>> results.plot.intervals().savefig("intervals.png")
        """
        from pipeline.report.plots import Plots

        return Plots(self._reader)

    def save(self, out: Address, *, overwrite: bool = False) -> Results:
        """Write the results as a store, which `run` can extend and `open_results` can read.

        Parameters
        ----------
        out
            A new or empty folder, or a URL such as `s3://bucket/study.zarr`.
        overwrite
            Whether to replace other results that are there. A store is always replaced if these
            results hold every one of its draws, since nothing is then lost.

        Returns
        -------
        Results
            Those of the new store.

        Examples
        --------
        >>> results.save("study.zarr").store
        'study.zarr'
        """
        from pipeline.store.saving import save_store

        save_store(self._reader.blocks.arrays, locate(out), overwrite)
        return open_results(out)

    def report(self, out: str | Path = "report.html") -> Path:
        """Write the study's report, as one web page that needs no other file.

        Parameters
        ----------
        out
            A local file, in a folder that exists. An earlier report there is replaced, but a file
            of any other kind is not.

        Returns
        -------
        Path
            The file that was written.

        Examples
        --------
        >>> results.report("drug.html").name
        'drug.html'
        """
        from pipeline.report.document import write_report

        return write_report(self._reader, out)

    @property
    def attributes(self) -> dict[str, Any]:
        """The store's record of the run, with the resolved study, input checksums and versions.

        Examples
        --------
        >>> results.attributes["workflow"]["seed"]
        1
        """
        return self._opened.attributes

    @property
    def completed(self) -> Ints:
        """The indices of the draws that finished, as an array. They count from 0.

        Examples
        --------
        >>> len(results.completed)
        1024
        """
        return self._reader.completed

    @property
    def parameters(self) -> pd.DataFrame:
        """A DataFrame with a row for each finished draw and a column for each sampled parameter.

        Its index is `draw`. A parameter that is fixed has no column.

        Examples
        --------
        >>> results.parameters[["progression_rate", "utility_stable"]].mean().round(2).to_dict()
        {'progression_rate': 0.18, 'utility_stable': 0.8}
        """
        return self._reader.parameters

    @property
    def failures(self) -> pd.DataFrame:
        """A DataFrame of the draws that failed: each one's `error`, and then its parameters.

        Its index is `draw`.

        Examples
        --------
        >>> results.failures.empty
        True
        """
        return self._reader.failures

    @property
    def stored_evppi(self) -> dict[str, xr.Dataset]:
        """Internal. By headline, the `evppi`, `percent` and `se` that the run stored, if any."""
        import xarray as xr

        reader, found = self._reader, {}
        outputs, targets = reader.layout.outputs, reader.blocks.catalogue.targets
        for name, measures in reader.stored_evppi.items():
            labels = {dim: list(outputs.dimensions[dim].labels) for dim in outputs.unsummable(name)}
            arrays = {key: (("parameter", *labels), values) for key, values in measures.items()}
            found[name] = xr.Dataset(arrays, {"parameter": targets, **labels})
        return found

    def draws(
        self,
        variable: str,
        by: By = None,
        where: Where = None,
        *,
        incremental: bool = False,
        reference: Reference = None,
    ) -> xr.DataArray:
        """An outcome's value in each draw, summed over the dimensions that are not kept.

        Parameters
        ----------
        variable
            The name of an outcome.
        by
            A dimension to keep, or a list of them. A dimension that does not add, such as
            `scenario`, is kept anyway, unless `where` picks one of its labels.
        where
            The labels to use, by dimension, as in `{"sex": "male", "cause": ["IHD", "stroke"]}`.
            The text `"2025:2030"` stands for a range of years, with both ends.
        incremental
            Whether to subtract the reference scenario, usually the baseline, from every scenario.
            It is done within each draw.
        reference
            What to subtract from every label, within each draw: a scenario's name, or a label of
            any dimension, as in `{"city": "accra"}` or `"city=accra"`. That dimension is kept.

        Returns
        -------
        xarray.DataArray
            Its dimensions are `draw` and then those that were kept.

        Examples
        --------
        >>> results.draws("life_years", by="state").dims
        ('draw', 'state', 'scenario')

        The chance that the full dose gains more than one QALY:

        >>> gain = results.draws("qalys", where={"scenario": "full_dose"}, incremental=True)
        >>> round(float((gain > 1).mean()), 1)
        0.6
        """
        return selected_draws(
            self._reader, variable, by, where, incremental=incremental, reference=reference
        )

    def query(
        self,
        variable: str,
        by: By = None,
        where: Where = None,
        *,
        incremental: bool = False,
        reference: Reference = None,
    ) -> pd.DataFrame:
        """An outcome's mean and 95% uncertainty interval, with their Monte Carlo errors.

        The dimensions that are not kept are summed within each draw, before any statistic is taken.
        So the interval of a total is that of the total, and not the sum of its parts' intervals.

        Parameters
        ----------
        variable
            The name of an outcome.
        by
            A dimension to keep, or a list of them. A dimension that does not add, such as
            `scenario`, is kept anyway, unless `where` picks one of its labels.
        where
            The labels to use, by dimension, as in `{"sex": "male", "cause": ["IHD", "stroke"]}`.
            The text `"2025:2030"` stands for a range of years, with both ends.
        incremental
            Whether to subtract the reference scenario, usually the baseline, from every scenario.
            It is done within each draw.
        reference
            What to subtract from every label, within each draw: a scenario's name, or a label of
            any dimension, as in `{"city": "accra"}` or `"city=accra"`. That dimension is kept.

        Returns
        -------
        pandas.DataFrame
            One row for each combination of the labels that were kept. After the labels come `mean`,
            `sd`, `q025`, `median` and `q975`, then the Monte Carlo errors `mean_se`, `q025_se`,
            `median_se` and `q975_se`. Then `draws` counts the finite draws. With a `reference`,
            `share_above_0` is the share of those in which the difference is above 0.

        Examples
        --------
        >>> gains = results.query("qalys", incremental=True)
        >>> gains[["scenario", "mean", "q025", "q975"]].round(1)
            scenario  mean  q025  q975
        0   baseline   0.0   0.0   0.0
        1   low_dose   0.5   0.0   1.0
        2  full_dose   1.1   0.3   1.9
        >>> years = results.query("life_years", by="state", where={"scenario": "baseline"})
        >>> years[["state", "mean"]].round(1)
                state  mean
        0      stable   4.9
        1  progressed   3.9

        The full dose against the low one:

        >>> gap = results.query("qalys", where={"scenario": "full_dose"}, reference="low_dose")
        >>> gap[["mean", "share_above_0"]].round(1)
           mean  share_above_0
        0   0.6            0.9
        """
        return statistics_table(
            self._reader, variable, by, where, incremental=incremental, reference=reference
        )

    def evppi(
        self,
        variable: str | None = None,
        by: By = None,
        where: Where = None,
        *,
        groups: Groups = None,
        decision: bool = False,
        incremental: bool = False,
        cost: str | None = None,
        wtp: Wtp = None,
        population: float | None = None,
        better: str | None = None,
        reference: Reference = None,
    ) -> pd.DataFrame:
        """The expected value of partial perfect information (EVPPI) of each parameter.

        By default it is the variance of an outcome that would go if the parameter were known. For a
        decision, it is the net benefit gained by learning the parameter before choosing a scenario.
        Both are estimated by regression on the draws, and no model is run.

        Parameters
        ----------
        variable
            The outcome, or the effect of a decision. By default it is the first headline. With
            `decision` or `incremental`, the default is the study's own effect and cost, if it has
            named them.
        by
            A dimension to keep, or a list of them. Each combination of labels is valued on its own.
            The other dimensions are summed within each draw, if they add.
        where
            The labels to use, by dimension. `{"scenario": ["a", "b"]}` limits the choice to those.
        groups
            Parameters to value together as well, as in `{"mortality": ["death_rate_*"]}`. A `*`
            matches any text. The study's own groups are always included.
        decision
            Whether to value the choice among the scenarios. Giving `cost` or `wtp` implies it,
            unless `incremental` is set.
        incremental
            Whether to explain the variance of each scenario's difference from `reference`. It
            cannot go with `decision`.
        cost
            The outcome that is the cost. Net benefit is then `wtp` times the effect, less the cost.
            The study's own cost is used if `variable` is left out or `wtp` is given.
        wtp
            The willingness to pay for a unit of the effect: one value or several. The study's own
            values are the default, but only for its own effect.
        population
            How many people the decision affects. It multiplies `evppi` and `evppi_se`, and is
            refused for a variance.
        better
            `"higher"`, or `"lower"` for a harm such as deaths. By default it is what the model
            declares, and failing that `"higher"`.
        reference
            The scenario that the others are compared with. By default it is the study's own
            reference, which is usually the baseline. With no decision, it implies `incremental`. A
            label of another dimension, as in `{"city": "accra"}`, asks for the variance of each
            other label's difference from that one.

        Returns
        -------
        pandas.DataFrame
            One row for each parameter or group, for each outcome or decision. The columns are
            `parameter`, `outcome`, `evppi`, `percent` (of the variance, or of the EVPI), `se` (the
            standard error of `percent`), `evppi_se` and `draws`, and then any labels and `wtp`.

        References
        ----------
        Strong M, Oakley JE, Brennan A (2014). Estimating multiparameter partial expected value of
        perfect information from a probabilistic sensitivity analysis sample: a nonparametric
        regression approach. *Medical Decision Making* 34(3), 311-326.

        Jackson C, Johnson R, de Nazelle A and others (2021). A guide to value of information
        methods for prioritising research in health impact modelling. *Epidemiologic Methods* 10(1).

        Examples
        --------
        What explains the variance of the QALYs that the full dose gains?

        >>> table = results.evppi("qalys", where={"scenario": "full_dose"}, incremental=True)
        >>> table.nlargest(2, "percent")["parameter"].tolist()
        ['trial', 'full_dose_effect']

        What is most worth learning before a dose is chosen? Here `trial` is a group.

        >>> table = results.evppi("qalys", cost="cost", wtp=30_000)
        >>> table.nlargest(3, "evppi")[["parameter", "evppi"]].round(-2)
                   parameter   evppi
        12             trial  3000.0
        6   full_dose_effect  2100.0
        7    low_dose_effect  1000.0
        """
        from pipeline.answers.stored import Selected, Terms

        terms = Terms(decision, incremental, cost, wtp, population, better, reference, groups)
        return Selected(self._reader, variable, by, where).evppi(terms)

    def compare(
        self,
        variable: str | None = None,
        by: By = None,
        where: Where = None,
        *,
        cost: str | None = None,
        wtp: Wtp = None,
        population: float | None = None,
        better: str | None = None,
        reference: str | None = None,
    ) -> pd.DataFrame:
        """Compare the scenarios as options: which is best, and how sure that choice is.

        Parameters
        ----------
        variable
            The outcome by which scenarios are judged. By default it is the effect of the study's
            `decision`, with its cost, or else the first headline.
        by
            A dimension, or a list of them, for each of whose labels the choice is made anew.
        where
            The labels to use, by dimension. `{"scenario": ["a", "b"]}` limits the choice to those.
        cost
            The outcome that is the cost. Net benefit is then `wtp` times the effect, less the cost.
            The study's own cost is used if `variable` is left out or `wtp` is given.
        wtp
            The willingness to pay for a unit of the effect: one value or several. The study's own
            values are the default, but only for its own effect.
        population
            How many people the decision affects. It multiplies the EVPI and the expected losses.
        better
            `"higher"`, or `"lower"` for a harm such as deaths. By default it is what the model
            declares, and failing that `"higher"`.
        reference
            The scenario that the others are compared with. By default it is the study's own
            reference, usually the baseline, or the first scenario if `where` leaves that out.

        Returns
        -------
        pandas.DataFrame
            One row for each scenario, at each `wtp` and for each label that was kept.

            - `chosen` marks the `option` with the best `mean`, a net benefit if there is a cost.
            - `difference` and `probability_of_benefit` are against the reference.
            - `probability_best` and `expected_loss` are against the best option of each draw.
            - `probability_wrong` and `evpi` belong to the decision, so they repeat on its rows.
            - Columns that end in `_se` are Monte Carlo errors, and `draws` counts the draws used.

        Examples
        --------
        >>> table = results.compare("qalys", cost="cost", wtp=30_000)
        >>> table[["option", "chosen", "probability_best"]].round(2)
              option  chosen  probability_best
        0   baseline   False              0.03
        1   low_dose   False              0.33
        2  full_dose    True              0.64
        """
        from pipeline.answers.stored import Selected, Terms

        terms = Terms(True, False, cost, wtp, population, better, reference)
        return self._with_chances(Selected(self._reader, variable, by, where).compare(terms))

    def acceptability(
        self,
        variable: str | None = None,
        by: By = None,
        where: Where = None,
        *,
        cost: str | None = None,
        wtp: Wtp = None,
        population: float | None = None,
        better: str | None = None,
        reference: str | None = None,
    ) -> pd.DataFrame:
        """Each scenario's chance of being best, and the EVPI, along a range of willingness to pay.

        Parameters
        ----------
        variable
            The outcome by which scenarios are judged. By default it is the effect of the study's
            `decision`, with its cost, or else the first headline.
        by
            A dimension, or a list of them, for each of whose labels the choice is made anew.
        where
            The labels to use, by dimension. `{"scenario": ["a", "b"]}` limits the choice to those.
        cost
            The outcome that is the cost. By default it is that of the study's `decision`.
        wtp
            The values of willingness to pay for a unit of the effect. By default there are 41, from
            0 to twice the study's largest, and the study's own as well.
        population
            How many people the decision affects. It multiplies the EVPI and the expected losses.
        better
            `"higher"`, or `"lower"` for a harm such as deaths. By default it is what the model
            declares, and failing that `"higher"`.
        reference
            The scenario that the others are compared with. By default it is the study's own
            reference, usually the baseline, or the first scenario if `where` leaves that out.

        Returns
        -------
        pandas.DataFrame
            The table of `compare`, with one row for each `option` at each `wtp`. The acceptability
            curves are its `probability_best`.

        Examples
        --------
        >>> table = results.acceptability(wtp=[10_000, 20_000, 30_000])
        >>> table[table["chosen"]][["wtp", "option", "probability_best"]].round(2)
               wtp     option  probability_best
        0  10000.0   baseline              0.96
        4  20000.0   low_dose              0.38
        8  30000.0  full_dose              0.64
        """
        from pipeline.answers.stored import Selected, Terms

        terms = Terms(True, False, cost, wtp, population, better, reference)
        return self._with_chances(Selected(self._reader, variable, by, where).acceptability(terms))

    def _with_chances(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.central:
            text = "A central run has no uncertainty, so ignore the probabilities and the EVPI."
            warn(f"{self.store}: {text}")
        return table


def _from_files(files: dict[str, bytes]) -> Results:
    location = Memory.new()
    location.files.update(files)
    return Results(open_store(location))
