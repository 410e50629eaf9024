"""A store's results, as pandas and xarray objects. Opening one runs no code that it names."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dependence import Dependence
from pipeline.answers.reuse import stored_dependence
from pipeline.answers.selection import By, Selection, Where, select
from pipeline.answers.summary import summarise_blocks
from pipeline.base.errors import InputError, ResultWarning
from pipeline.base.layout import Layout
from pipeline.base.notes import Note
from pipeline.store.arrays import Arrays
from pipeline.store.blocks import Blocks
from pipeline.store.catalogue import EVPPI_MEASURES, STATISTICS
from pipeline.store.location import Address, locate
from pipeline.store.manifest import read_manifest

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd
    import xarray as xr

    from pipeline.answers.questions import Groups, Wtp
    from pipeline.report.plots import Plots


def open_results(store: Address) -> Results:
    """The results in a store, finished or not, at a path or a URL."""
    location = locate(store)
    return Results(Blocks(Arrays(location, read_manifest(location))))


class Results:
    """The draws of one study. Only those that finished, and are undamaged, are ever used.

    Made by `run` and `open_results`. It has the study's `name`, its `store`, its `status` when
    it was opened, the number of draws `requested`, whether it is the `central` draw, and `notes`
    of what was found, assumed, repaired and dropped (each with a `kind`, `source` and `text`).
    """

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._manifest = blocks, blocks.manifest
        self.store: str = blocks.arrays.location.name
        self.name: str = self._manifest.name
        self.status: str = self._manifest.status
        self.requested: int = self._manifest.draws
        self.central: bool = self._manifest.central
        self.fingerprint: str = self._manifest.fingerprint
        self.layout: Layout = self._manifest.layout
        self.notes: tuple[Note, ...] = self._manifest.notes + self._manifest.run_notes

    def __repr__(self) -> str:
        draws = f"{len(self.completed):,} of {self.requested:,} draws"
        variables = ", ".join(self.layout.outputs.variables)
        return f"<Results of {self.name!r}: {self.status}, {draws}; variables {variables}>"

    def _repr_html_(self) -> str:
        from pipeline.report.document import render

        return render(self, brief=True)

    @property
    def plot(self) -> Plots:
        """The report's charts as matplotlib figures, such as `results.plot.intervals()`."""
        from pipeline.report.plots import Plots

        return Plots(self)

    def report(self, out: str | Path = "report.html") -> Path:
        """Write the page that `healthsweep report` writes. It replaces only an earlier report."""
        from pipeline.report.document import write_report

        return write_report(self, out)

    @property
    def attributes(self) -> dict[str, Any]:
        """The store's root attributes: the resolved workflow, input checksums and versions."""
        return self._manifest.attributes()

    @cached_property
    def completed(self) -> Ints:
        """The indices of the draws that finished."""
        return np.flatnonzero(self._blocks.recorded())

    def parameter_columns(self) -> dict[str, Floats]:
        """Each sampled parameter over every draw, with words as their positions in `labels`."""
        specs = self._blocks.catalogue.parameters
        return {name: self._blocks.arrays.read(spec) for name, spec in specs.items()}

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The sampled parameters of the finished draws."""
        table = self._parameter_table(self.completed)
        if lost := int(table.isna().any(axis=1).sum()):
            _warn(f"{self.store}: The parameters of {lost:,} draws {_DAMAGED}")
        return table.dropna()

    def _parameter_table(self, index: Ints) -> pd.DataFrame:
        import pandas as pd

        columns: dict[str, Any] = {}
        for name, values in self.parameter_columns().items():
            columns[name] = values[index]
            if labels := self.layout.parameters[name].labels:
                codes = np.nan_to_num(values[index], nan=-1).astype(int)
                columns[name] = pd.Categorical.from_codes(codes, pd.Index(labels))
        return pd.DataFrame(columns, index=pd.Index(index, name="draw"))

    @cached_property
    def failures(self) -> pd.DataFrame:
        """The draws that failed: each one's `error`, then its parameters."""
        import pandas as pd

        size = self._manifest.block_size
        unfinished = np.setdiff1d(np.arange(self.requested), self.completed)
        errors = {
            block * size + row: str(error)
            for block in np.unique(unfinished // size).tolist()
            for row, error in enumerate(self._blocks.errors(block).tolist())
            if error
        }
        index = np.intersect1d(unfinished, np.array(list(errors), int))
        table = self._parameter_table(index) if len(index) else pd.DataFrame(index=index)
        table.insert(0, "error", [errors[draw] for draw in index], allow_duplicates=True)
        return table.rename_axis("draw")

    def draws(
        self, variable: str, by: By = None, where: Where = None, *, incremental: bool = False
    ) -> xr.DataArray:
        """A variable's value in each draw.

        It keeps the dimensions in `by` and those that do not add, is restricted to the labels in
        `where`, and is summed over the rest within each draw. `incremental` takes the baseline's
        value from each scenario's, also within each draw.
        """
        import xarray as xr

        selection = select(self.layout.outputs, variable, by, where, incremental)
        index, values = zip(*self._read(selection), strict=True)
        about = self.layout.outputs.variables[variable]
        labels = {dim: list(own) for dim, own in selection.labels.items()}
        return xr.DataArray(
            np.concatenate(values),
            {"draw": np.concatenate(index), **labels},
            ("draw", *labels),
            variable,
            {"long_name": about.long_name, "units": about.units},
        )

    def query(
        self, variable: str, by: By = None, where: Where = None, *, incremental: bool = False
    ) -> pd.DataFrame:
        """The statistics of `draws(...)`, with one row per combination of labels.

        The columns are the dimensions, then mean, sd, q025, median and q975, the Monte Carlo
        errors mean_se, q025_se, median_se and q975_se, and the number of finite draws.
        """
        import pandas as pd

        selection = select(self.layout.outputs, variable, by, where, incremental)
        used: list[Ints] = []

        def values() -> Iterator[Floats]:
            for index, block in self._read(selection):
                used.append(index)
                yield block

        statistics = summarise_blocks(
            values(), selection.shape, lambda: self.dependence(np.concatenate(used))
        ).reshape(len(STATISTICS), -1)
        table = pd.DataFrame(statistics.T, columns=list(STATISTICS)).astype({"draws": int})
        if partial := int(table["draws"].between(1, sum(map(len, used)) - 1).sum()):
            remedy = "" if incremental else ": --incremental compares scenarios within each draw"
            _warn(
                f"{variable}: In {partial:,} of {len(table):,} rows some draws are not finite "
                "numbers, and are left out. The column `draws` counts those that were used. "
                f"Rows that rest on different draws cannot be compared{remedy}."
            )
        labels = pd.DataFrame(selection.rows(), columns=list(selection.labels))
        return pd.concat([labels, table], axis=1)

    def dependence(self, draws: Ints) -> Dependence:
        """How these draws depend on each other, by sharing a row of some `samples`."""
        return stored_dependence(self._blocks, draws)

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
        from pipeline.answers.asking import results_evppi

        return results_evppi(
            self, variable, by, where, groups=groups, decision=decision, incremental=incremental,
            cost=cost, wtp=wtp, population=population, better=better, reference=reference,
        )  # fmt: skip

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
        from pipeline.answers.asking import results_compare

        return results_compare(
            self, variable, by, where,
            cost=cost, wtp=wtp, population=population, better=better, reference=reference,
        )  # fmt: skip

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
        from pipeline.answers.asking import results_acceptability

        return results_acceptability(
            self, variable, by, where,
            cost=cost, wtp=wtp, population=population, better=better, reference=reference,
        )  # fmt: skip

    def _read(self, selection: Selection) -> Iterator[tuple[Ints, Floats]]:
        finished, sound = len(self.completed), 0
        for index, values in self._blocks.read(selection.variable):
            # A sweep that is still running may have finished more since it was opened.
            known = np.searchsorted(self.completed, index, "right") > np.searchsorted(
                self.completed, index
            )
            sound += int(known.sum())
            yield index[known], selection.apply(values)[known]
        if not sound:
            why = f"all {finished:,} are damaged" if finished else f"its status is {self.status}"
            message = f"It has no sound draw of '{selection.variable}': {why}."
            remedy = _RUN_AGAIN if finished else f"`healthsweep status {self.store}` says why."
            raise InputError(self.store, message, remedy)
        if sound < finished:
            _warn(f"{self.store}: {finished - sound:,} draws of '{selection.variable}' {_DAMAGED}")
        if sound < self.requested:
            why = "" if self.status == "complete" else f" (its status is {self.status})"
            mend = "" if sound < finished or self.status == "running" else f" {_RUN_AGAIN}"
            _warn(f"{self.store}: This uses only {sound:,} of {self.requested:,} draws{why}.{mend}")

    @cached_property
    def stored_evppi(self) -> dict[str, xr.Dataset]:
        """By headline, the `evppi`, `percent` and `se` that the run stored, if any."""
        import xarray as xr

        catalogue, outputs, found = self._blocks.catalogue, self.layout.outputs, {}
        for name, specs in catalogue.evppi.items():
            dims = outputs.unsummable(name)
            labels = {dim: list(outputs.dimensions[dim].labels) for dim in dims}
            values = {own: self._blocks.arrays.read(specs[own]) for own in EVPPI_MEASURES}
            if not np.isnan(values["evppi"]).all():
                arrays = {own: (("parameter", *dims), values[own]) for own in values}
                found[name] = xr.Dataset(arrays, {"parameter": catalogue.targets, **labels})
        return found


_RUN_AGAIN = "Run the workflow again to compute the rest."
_DAMAGED = "are missing or damaged, and are left out. Run the workflow again to compute them."


def _warn(text: str) -> None:
    warnings.warn(text, ResultWarning, stacklevel=3)
