"""Reading each disease: the transitions that join its states, and what must hold of them."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from model_core.microsim.design import ONE, OTHER_CAUSES, ZERO, Column, Disease, Transition
from model_core.values import SHARE
from pipeline.base.errors import InputError, listed, suggest
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.prebuilt import PREBUILT, RECOVERED, SUSCEPTIBLE
from pipeline.models.microsim.schema import DiseaseSpec, Schema, TransitionSpec
from pipeline.models.microsim.states import KEYS, QUANTITIES, RATES, StateDraft, read_states
from pipeline.plausible.health import CAUSE_DEATH_RATE
from pipeline.workflow.document import KeyPath


def read_diseases(workflow: Schema, columns: Columns) -> tuple[Disease, ...]:
    """The diseases that can be read. What is wrong with the others is in `columns.problems`."""
    diseases: list[Disease] = []
    owners = {OTHER_CAUSES: "the deaths that no disease explains"}
    for name, spec in workflow.diseases.items():
        with columns.problems.gather():
            conversion = spec.rate_conversion or workflow.settings.rate_conversion
            disease = _Reader(name, spec, columns).disease(conversion == "exponential")
            labels = [state.label for state in disease.states]
            for label in labels + [transition.label for transition in disease.transitions]:
                if label in owners:
                    message = f"The name '{label}' is also used by {owners[label]}."
                    raise columns.context.error(("diseases", name), message, "Rename a state.")
                owners[label] = f"the disease '{name}'"
            diseases.append(disease)
    return tuple(diseases)


class _Reader:
    def __init__(self, name: str, spec: DiseaseSpec, columns: Columns) -> None:
        self.name, self.spec, self.columns = name, spec, columns
        self.at: KeyPath = ("diseases", name)
        self.error = columns.context.error
        self.written = self._written_transitions()
        self.states = read_states(name, spec, self.written, columns)

    def disease(self, exponential: bool) -> Disease:
        transitions = tuple(self._transitions())
        for draft in self.states.values():
            self._check_exits(
                draft,
                [transition for transition in transitions if transition.source == draft.label],
            )
        self._refuse_transient_loops()
        states = tuple(draft.state() for draft in self.states.values())
        key = "cause_specific_mortality_rate"
        written = self.spec.cause_specific_mortality_rate
        mortality = None
        if written is not None:
            mortality = self.columns.read(written, (*self.at, key), quantity=CAUSE_DEATH_RATE)
        return Disease(self.name, states, transitions, exponential, mortality)

    def _written_transitions(self) -> list[TransitionSpec]:
        spec, require = self.spec, self.columns.require_keys
        if self.name in (SUSCEPTIBLE, RECOVERED):
            raise self.error(self.at, f"'{self.name}' is the name of a state.", "Rename it.")
        if spec.model is None:
            if not spec.states and not spec.transitions:
                remedy = "Give it a `model`, such as SIS, or else `states` and `transitions`."
                raise self.error(self.at, "This disease has no states.", remedy)
            remedy = "Give it to a state as `dwell_time`, and give that an exit with `dwell: true`."
            require(spec, self.at, "A disease without a `model`", (), ("duration",), remedy)
            return spec.transitions
        if spec.transitions:
            remedy = "Remove `model` and list every transition, or remove these."
            raise self.error((*self.at, "transitions"), "The `model` gives them already.", remedy)
        model = PREBUILT[spec.model]
        disease_state = spec.states.get(self.name)
        needed = [key for key in model.needs if getattr(disease_state, key, None) is None]
        refused = [key for key in (*RATES, "duration") if key not in model.needs]
        given = {key for key in refused if getattr(spec, key) is not None}
        fitting = [name for name, other in PREBUILT.items() if given <= {*other.needs}]
        remedy = f"Remove it, or take a model that uses it: {listed(fitting)}."
        require(
            spec,
            self.at,
            f"The model {spec.model}",
            needed,
            refused,
            remedy if fitting else "Remove it.",
        )
        return model.transitions(self.name)

    def _transitions(self) -> Iterator[Transition]:
        seen = set()
        for number, transition in enumerate(self.written):
            at = (*self.at, "transitions", number)
            for key, name in (("from", transition.source), ("to", transition.to)):
                if name not in self.states:
                    remedy = suggest(name, dict.fromkeys([*self.states, RECOVERED]))
                    raise self.error((*at, key), f"There is no '{name}' under `states`.", remedy)
            if transition.source == transition.to:
                remedy = "Remove it: whoever takes no exit stays."
                raise self.error(at, f"This leads from '{transition.to}' to itself.", remedy)
            if (transition.source, transition.to) in seen:
                message = (
                    f"There are two transitions from '{transition.source}' to '{transition.to}'."
                )
                raise self.error(at, message, "Keep one. If both happen, give it their sum.")
            seen.add((transition.source, transition.to))
            yield self._transition(transition, at)

    def _transition(self, transition: TransitionSpec, at: KeyPath) -> Transition:
        source, destination = self.states[transition.source], self.states[transition.to]
        labels = source.label, destination.label
        if transition.proportion is not None:
            column = self.columns.read(transition.proportion, (*at, "proportion"), SHARE)
            return Transition(*labels, "proportion", column)
        if source.kind == "transient":
            if transition.dwell or transition.rate is not None or transition.rate_type:
                message = f"'{transition.source}' is transient, so nobody spends time in it."
                raise self.error(at, message, "Give this exit a `proportion`.")
            return Transition(*labels, "rest", ZERO)
        if not transition.dwell:
            return Transition(*labels, "rate", *self._rate(transition, at))
        if "dwell_time" not in source.data:
            message = f"This waits for the dwell time of '{transition.source}', which has none."
            raise self.error(at, message, "Give that state a `dwell_time` in days.")
        return Transition(*labels, "dwell", ONE)

    def _rate(self, transition: TransitionSpec, at: KeyPath) -> tuple[Column, str]:
        """A transition's rate, and its name as a target."""
        source, destination = self.states[transition.source], self.states[transition.to]
        from_disease = "remission_rate" if transition.rate is None else "transition_rate"
        key = transition.rate_type or (
            from_disease if source.kind == "disease" else "incidence_rate"
        )
        owner = destination if key == "incidence_rate" else source
        name = f"{source.label}_to_{destination.label}" if key == "transition_rate" else owner.label
        if transition.rate is not None:
            # A return to the susceptible state is no incidence, and may be fast.
            quantity = QUANTITIES["transition_rate" if transition.to == SUSCEPTIBLE else key]
            column = self.columns.read(transition.rate, (*at, "rate"), quantity=quantity)
            return column, f"{name}.{key}"
        if key not in owner.data:
            other = f", or give '{owner.label}' its `{key}`" if key in KEYS[owner.kind] else ""
            remedy = f"Add `rate`, `proportion` or `dwell`{other}."
            raise self.error(at, "This transition has no rate.", remedy)
        owner.unused_rates.pop(key, None)
        return owner.data[key], f"{name}.{key}"

    def _check_exits(self, draft: StateDraft, exits: list[Transition]) -> None:
        for key, at in draft.unused_rates.items():
            direction = "into" if key == "incidence_rate" else "out of"
            remedy = (
                f"Remove it, or add a transition {direction} '{draft.label}' "
                "with no rate of its own."
            )
            raise self.error(at, f"No transition uses this `{key}`.", remedy)
        if draft.kind == "transient" and not exits:
            raise self._bad_transient(draft, "has no exit", "Add a transition from it.")
        if sum(transition.kind == "rest" for transition in exits) > 1:
            remedy = "Give all but one a `proportion`."
            raise self._bad_transient(draft, "has several exits that take the rest", remedy)

    def _bad_transient(self, draft: StateDraft, fault: str, remedy: str) -> InputError:
        return self.error(draft.at, f"The transient state '{draft.label}' {fault}.", remedy)

    def _refuse_transient_loops(self) -> None:
        order: TopologicalSorter[str] = TopologicalSorter()
        for transition in self.written:
            if self.states[transition.source].kind == "transient":
                order.add(transition.to, transition.source)
        try:
            order.prepare()
        except CycleError as cycle:
            message = f"Transient states form a loop: {' -> '.join(cycle.args[1])}."
            remedy = "Remove one of these transitions, or take `transient` off one state."
            raise self.error((*self.at, "transitions"), message, remedy) from None
