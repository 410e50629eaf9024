"""Which parameters the labels share and which are one label's, as one joint distribution."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from model_core.arrays import Floats
from model_core.correlation import Copula
from pipeline.base.digest import ContentDigest
from pipeline.base.errors import listed
from pipeline.base.layout import Sampled
from pipeline.base.protocol import Inherited, Parameter
from pipeline.study.across.labels import LABELS, for_each_label, is_changed
from pipeline.study.preparation import PreparedStudy
from pipeline.workflow.context import Context
from pipeline.workflow.correlations import checked_pairs, read_copulas
from pipeline.workflow.parameters import can_be_correlated
from pipeline.workflow.sources import Source, samples_source

_CORRELATIONS = "parameter_correlations"
_Pair = tuple[tuple[str, str], float]


class JointParameters:
    """The parameters of every label, each once, under the names that the store gives them."""

    def __init__(
        self, dimension: str, studies: Mapping[str, PreparedStudy], context: Context
    ) -> None:
        self._studies, self._context = studies, context
        self._for_each = partial(for_each_label, dimension)
        found = self._for_each(
            studies, lambda study: study.parameters.with_defaults(study.prepared)
        )
        self._owners = _owners(
            {label: _identities(label, studies[label], *found[label]) for label in studies}
        )
        self.names = {
            label: {name: _qualified(owner, name) for name, owner in owners.items()}
            for label, owners in self._owners.items()
        }
        """For each label, from its model's name of a parameter to the study's."""
        self._readers: dict[str, list[str]] = {}
        for label, names in self.names.items():
            for name in names.values():
                self._readers.setdefault(name, []).append(label)
        self.declared = self._declare()
        self.fixed = {
            self.names[label][name]: value
            for label, (fixed, _) in found.items()
            for name, value in fixed.items()
        }
        self.sources = self._join({label: sources for label, (_, sources) in found.items()})
        self.copulas = self._correlate()
        self.inherited = self._inherit()

    def with_readers(self, described: Mapping[str, Sampled]) -> dict[str, Sampled]:
        """What a store says of the sampled parameters, with the labels that read each."""
        some = {
            name: labels for name, labels in self._readers.items() if len(labels) < len(self.names)
        }
        return {
            name: replace(about, read_by=tuple(some.get(name, ())))
            for name, about in described.items()
        }

    def _declare(self) -> list[Parameter]:
        declared: dict[str, tuple[str, Parameter]] = {}
        for label, study in self._studies.items():
            for parameter in study.prepared.parameters:
                if (owner := self._owners[label].get(name := parameter.name)) is None:
                    continue
                joint = replace(
                    parameter,
                    name=self.names[label][name],
                    long_name=parameter.long_name
                    and parameter.long_name + f", {owner}" * bool(owner),
                    group=parameter.group and _qualified(owner, parameter.group),
                )
                if declared.setdefault(joint.name, (name, joint))[0] != name:
                    message = f"Two parameters would be called '{joint.name}'."
                    raise self._context.error((*LABELS, label), message, "Rename the label.")
                if name in study.context.parameters:
                    self._context.parameters[joint.name] = study.context.parameters[name]
        return [parameter for _, parameter in declared.values()]

    def _join(self, by_label: Mapping[str, list[Source]]) -> list[Source]:
        """The shared ones first, since a Sobol sequence is most even in its first dimensions."""
        joint: dict[Hashable, Source] = {}
        for label, sources in by_label.items():
            names = self.names[label]
            for source in sources:
                owner = self._owners[label][next(iter(source.central))]
                central = {names[name]: value for name, value in source.central.items()}
                renamed = replace(
                    source, central=central, key=source.key and _qualified(owner, source.key)
                )
                if source.samples is None:
                    joint.setdefault(tuple(central), renamed)
                    continue
                # Columns of one table keep their rows together, whichever labels read them.
                columns = {names[name]: column for name, column in source.samples.columns.items()}
                table = source.samples.table, len(next(iter(columns.values())))
                samples = replace(source.samples, columns=columns)
                joint[table] = _with_columns(replace(renamed, samples=samples), joint.get(table))
        shared = {name for owners in self._owners.values() for name in owners if not owners[name]}
        return sorted(joint.values(), key=lambda source: shared.isdisjoint(source.central))

    def _correlate(self) -> list[tuple[list[str], Copula]]:
        alone = can_be_correlated(self.sources)
        labels = {label: label for label in self._studies}
        by_label = self._for_each(labels, partial(self._pairs_of, alone))
        listed_pairs = {pair: rank for pairs in by_label.values() for pair, rank in pairs.items()}
        for label, pairs in by_label.items():
            for pair, spearman in listed_pairs.items():
                is_its = pair in pairs or pair.issubset(self.names[label].values())
                if is_its and pairs.get(pair, 0) != spearman:
                    message = (
                        f"Labels share {listed(sorted(pair))}, but correlate them differently."
                    )
                    remedy = "Give the pair once, or give this label its own of either parameter."
                    raise self._context.error((*LABELS, label), message, remedy)
        coefficients = _implied_pairs(listed_pairs, self.names) | listed_pairs
        entries = [((min(pair), max(pair)), spearman) for pair, spearman in coefficients.items()]
        return read_copulas(entries, alone, _CORRELATIONS, self._context)

    def _pairs_of(self, alone: list[str], label: str) -> dict[frozenset[str], float]:
        """One label's correlations, checked. A pair may use the study's names, as `accra.x`."""
        study, names = self._studies[label], self.names[label]
        pairs: list[_Pair | None] = []
        for entry in study.workflow.parameter_correlations:
            one, other = (names.get(name, name) for name in entry.parameters)
            fixed = [name for name in entry.parameters if names.get(name) in self.fixed]
            if fixed and all(self._owners[label][name] for name in fixed):
                text = f"The pair {listed(entry.parameters)} is not used, as {fixed[0]} is fixed."
                study.context.notes.add("assumed", _CORRELATIONS, text)
                pairs.append(None)
            else:
                pairs.append(((one, other), entry.spearman))
        return checked_pairs(pairs, alone, _CORRELATIONS, study.context)

    def _inherit(self) -> dict[str, Inherited]:
        """Labels that read one upstream store, or one table of draws, share its parameters."""
        by_label = {label: study.prepared.inherited for label, study in self._studies.items()}
        stores = {
            parent.study: (label, parent.streams)
            for label, parents in by_label.items()
            for parent in parents.values()
            if parent.streams
        }
        for (first, streams), (second, others) in combinations(stores.values(), 2):
            if first != second and (streams & others or None in streams | others):
                message = (
                    f"Its upstream store and that of {first} drew their parameters from the same "
                    "sequence, so they would look correlated here."
                )
                remedy = (
                    "Run the upstream studies as one, with this `across`. Or run each with "
                    "`sampler: lhs` or `random`, and a seed of its own."
                )
                raise self._context.error((*LABELS, second), message, remedy)
        owners = _owners(
            {
                label: {
                    parent.source: (parent.study, not parent.streams) for parent in parents.values()
                }
                for label, parents in by_label.items()
            }
        )
        inherited = {}
        for label, parents in by_label.items():
            for name, parent in parents.items():
                about, qualified = (
                    parent.description,
                    partial(_qualified, owners[label][parent.source]),
                )
                about = replace(
                    about,
                    block=about.block if about.derived else qualified(about.block),
                    group=about.group and qualified(about.group),
                )
                self._readers.setdefault(qualified(name), []).append(label)
                inherited[qualified(name)] = replace(parent, description=about)
        return inherited


_Identity = tuple[Hashable, bool]
"""What a parameter is, and whether it takes its label's name if no other label has it too."""


def _identities(
    label: str, study: PreparedStudy, fixed: Mapping[str, float | str], sources: list[Source]
) -> dict[str, _Identity]:
    """For each scalar, something that is equal for labels in which it is the same quantity."""
    cells = {parameter.name: parameter.quantile_of for parameter in study.prepared.parameters}
    found: dict[str, _Identity] = {name: (value, False) for name, value in fixed.items()}
    for source in sources:
        for name, central in source.central.items():
            of = None if name in study.context.parameters else cells[name]
            digest = None if of is None else ContentDigest(of).checksum
            table = source.samples and source.samples.table
            found[name] = (table or (source.description, central, digest), of is not None)
    for name in found.keys() & study.context.parameters.keys():
        if is_changed(study.context.document, ("parameters", study.parameters.key_of(name))):
            found[name] = (("given by", label), True)
    return found


def _owners(identities: Mapping[str, Mapping[str, _Identity]]) -> dict[str, dict[str, str]]:
    """By label and parameter, whose it is: nobody's if it is shared, or else the labels'."""
    users: dict[str, dict[_Identity, list[str]]] = {}
    for label, found in identities.items():
        for name, identity in found.items():
            users.setdefault(name, {}).setdefault(identity, []).append(label)
    owners: dict[str, dict[str, str]] = {
        label: dict.fromkeys(found, "") for label, found in identities.items()
    }
    for name, groups in users.items():
        common = [
            labels for (_, is_local), labels in groups.items() if len(labels) > 1 or not is_local
        ]
        for labels in groups.values():
            if [labels] != common:
                for label in labels:
                    owners[label][name] = "+".join(labels)
    return owners


def _qualified(owner: str, name: str) -> str:
    return f"{owner}.{name}" if owner else name


def _with_columns(source: Source, earlier: Source | None) -> Source:
    """One label's columns of a table of samples, after those that earlier labels read from it."""
    if earlier is None:
        return source
    assert source.samples
    assert earlier.samples
    columns = replace(source.samples, columns=earlier.samples.columns | source.samples.columns)
    effective = min(filter(None, (earlier.effective_samples, source.effective_samples)))
    joint = samples_source(columns, earlier.description, effective)
    return replace(joint, central=earlier.central | source.central)


def _implied_pairs(
    pairs: Mapping[frozenset[str], float], names: Mapping[str, Mapping[str, str]]
) -> dict[frozenset[str], float]:
    """Two labels' parameters go together only through the shared ones that each is paired with."""
    paired = sorted({name for pair in pairs for name in pair})
    used = [[name for name in paired if name in joint.values()] for joint in names.values()]

    def pearson(rows: list[str], columns: list[str]) -> Floats:
        ranks = [[pairs.get(frozenset((a, b)), a == b) for b in columns] for a in rows]
        return 2 * np.sin(np.pi / 6 * np.array(ranks, float))

    implied = {}
    for first, second in combinations(used, 2):
        shared = [name for name in first if name in second]
        ones, others = ([name for name in side if name not in shared] for side in (first, second))
        if shared and ones and others:
            through = np.linalg.pinv(pearson(shared, shared))
            normal = pearson(ones, shared) @ through @ pearson(shared, others)
            for row, column in zip(*np.nonzero(normal), strict=True):
                rank = 6 / np.pi * np.arcsin(np.clip(normal[row, column], -1, 1) / 2)
                implied[frozenset((ones[row], others[column]))] = float(rank)
    # A label that has both leaves them uncorrelated, as it would alone.
    return {pair: rank for pair, rank in implied.items() if not any(map(pair.issubset, used))}
