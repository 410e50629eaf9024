"""A store's results, as pandas and xarray objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from model_core.arrays import Ints
from pipeline.answers.queries import selected_draws, statistics_table
from pipeline.answers.selection import By, Where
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
    """The results in a store, finished or not, at a path or a URL."""
    return Results(open_store(store))


@public
class Results:
    """The draws of one study. Only those that finished, and are undamaged, are ever used.

    Made by `run` and `open_results`. It has the study's `name`, its `store`, its `status` when
    it was opened, the number of draws `requested`, whether it is the `central` draw, and `notes`
    of what was found, assumed, repaired and dropped (each with a `kind`, `source` and `text`).
    """

    def __init__(self, reader: StoreReader) -> None:
        self._reader = reader
        self.store: str = reader.store
        self.name: str = reader.name
        self.status: str = reader.status
        self.requested: int = reader.requested
        self.central: bool = not reader.design.is_sample
        self.fingerprint: str = reader.fingerprint
        self.layout: Layout = reader.layout
        self.notes: tuple[Note, ...] = reader.notes

    def __repr__(self) -> str:
        draws = f"{len(self.completed):,} of {self.requested:,} draws"
        variables = ", ".join(self.layout.outputs.variables)
        return f"<Results of {self.name!r}: {self.status}, {draws}; variables {variables}>"

    def __str__(self) -> str:
        from pipeline.report.headlines import print_headlines

        return as_text(print_headlines, self._reader) if len(self.completed) else repr(self)

    def __reduce__(self) -> tuple[Any, ...]:
        location = self._reader.blocks.arrays.location
        if isinstance(location, Memory):
            return _from_files, ({key: location.read(key) for key in location.files},)
        return Results, (self._reader,)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from pipeline.report.document import render

        return render(self._reader, brief=True)

    @property
    def plot(self) -> Plots:
        """The report's charts as matplotlib figures, such as `results.plot.intervals()`."""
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
        """Write the page that `healthsweep report` writes. It replaces only an earlier report."""
        from pipeline.report.document import write_report

        return write_report(self._reader, out)

    @property
    def attributes(self) -> dict[str, Any]:
        """The store's root attributes: the resolved workflow, input checksums and versions."""
        return self._reader.attributes

    @property
    def completed(self) -> Ints:
        """The indices of the draws that finished."""
        return self._reader.completed

    @property
    def parameters(self) -> pd.DataFrame:
        """The sampled parameters of the finished draws."""
        return self._reader.parameters

    @property
    def failures(self) -> pd.DataFrame:
        """The draws that failed: each one's `error`, then its parameters."""
        return self._reader.failures

    @property
    def stored_evppi(self) -> dict[str, xr.Dataset]:
        """By headline, the `evppi`, `percent` and `se` that the run stored, if any."""
        return self._reader.stored_evppi

    def draws(
        self, variable: str, by: By = None, where: Where = None, *, incremental: bool = False
    ) -> xr.DataArray:
        """A variable's value in each draw.

        It keeps the dimensions in `by` and those that do not add, is restricted to the labels in
        `where`, and is summed over the rest within each draw. `incremental` takes the baseline's
        value from each scenario's, also within each draw.
        """
        return selected_draws(self._reader, variable, by, where, incremental=incremental)

    def query(
        self, variable: str, by: By = None, where: Where = None, *, incremental: bool = False
    ) -> pd.DataFrame:
        """The statistics of `draws(...)`, with one row per combination of labels.

        The columns are the dimensions, then mean, sd, q025, median and q975, the Monte Carlo
        errors mean_se, q025_se, median_se and q975_se, and the number of finite draws.
        """
        return statistics_table(self._reader, variable, by, where, incremental=incremental)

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
        reference: str | None = None,
    ) -> pd.DataFrame:
        """The value of learning each input, for each cell of `draws(variable, by, where)`.

        `cost` names a variable; the rest is as for `pipeline.evppi`. With no variable, a decision
        is the one that the workflow names, and a variance is that of the first headline.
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
        """Each scenario's mean, probabilities of benefit and of being best, and the EVPI."""
        from pipeline.answers.stored import Selected, Terms

        terms = Terms(True, False, cost, wtp, population, better, reference)
        return Selected(self._reader, variable, by, where).compare(terms)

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
        """`compare` along a range of `wtp`: by default from 0 to twice the workflow's largest."""
        from pipeline.answers.stored import Selected, Terms

        terms = Terms(True, False, cost, wtp, population, better, reference)
        return Selected(self._reader, variable, by, where).acceptability(terms)


def _from_files(files: dict[str, bytes]) -> Results:
    location = Memory.new()
    location.each(location.write, files, files.values())
    return Results(open_store(location))
