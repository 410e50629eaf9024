"""Writing the workflow of an ITHIM-R city."""

from __future__ import annotations

from pathlib import Path

from pipeline.base.errors import InputError, Problems, listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city.cells import ACTIVITY, Log, activity_columns
from pipeline.models.transport.city.people import read_people
from pipeline.models.transport.city.population import read_population
from pipeline.models.transport.city.survey import surveyed_ages
from pipeline.models.transport.ithim.folder import CityFolder, find_files, path_from
from pipeline.models.transport.ithim.parameter_table import CityInputs, read_city_inputs
from pipeline.models.transport.ithim.text import workflow_text
from pipeline.models.transport.schema import Settings
from pipeline.tables.table import read_table

_WORKFLOW = "workflow.yaml"
_DIFFER_BY_CITY = ("pm_conc_base", "pm_trans_share", "pm_emissions", "co2_emissions")


def write_workflow(target_folder: Path, city_folder: Path, parameters_file: Path | None) -> Notes:
    """Write `workflow.yaml` in `target_folder`, for the files in `city_folder` where they are."""
    target = target_folder / _WORKFLOW
    if target.exists():
        raise InputError(str(target), "It is there already.", "Name another folder, or remove it.")
    notes = Notes()
    city = find_files(city_folder)
    inputs = CityInputs()
    problems = Problems()
    with problems.gather():
        if parameters_file:
            inputs = read_city_inputs(read_table(parameters_file, notes), city.names, notes)
    with problems.gather():
        inputs.settings["age_range"] = list(_age_range(city, notes))
    problems.raise_any()
    if not inputs.drivers.get("motorcycle"):
        inputs.parameters.pop("fleet_to_motorcycle_ratio", None)
    _describe(city, inputs, notes)
    paths = {kind: path_from(target_folder, file) for kind, file in city.files.items()}
    try:
        target_folder.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(workflow_text(city.names[0], paths, inputs))
    except OSError as error:
        message = f"It cannot be written ({error.strerror})."
        raise InputError(str(target), message, "Name a folder that you may write in.") from None
    return notes


def _age_range(city: CityFolder, notes: Notes) -> tuple[int, int]:
    """The default ages, less any bands at their ends in which nobody was surveyed."""
    default = Settings().age_range
    discarded = Notes()  # `check` and `run` tell of these files in full.
    try:
        trips = read_table(city.files["trips"], discarded)
        population = read_population(
            read_table(city.files["population"], discarded), default, discarded
        )
        trips.require("participant_id", "age", "sex")
        people = read_people(trips, population, Log(trips.name, discarded, trips.line_word))[0]
    except InputError as error:
        notes.add("warning", _WORKFLOW, f"It will not run until this is mended. {error}")
        return default
    if "pa" not in city.files and not activity_columns(trips):
        message = f"It has no pa_{city.names[0]}.csv, and the trips have no column '{ACTIVITY}'."
        raise InputError(str(city.files["trips"].parent), message, "Add one of the two.")
    first, last = surveyed_ages(people, population) or default
    ages = max(first, default[0]), min(last, default[1])
    if ages != default:
        text = f"age_range is {list(ages)}, because other ages lack people in the survey or census."
        notes.add("assumed", _WORKFLOW, text)
    return ages


def _describe(city: CityFolder, inputs: CityInputs, notes: Notes) -> None:
    files = listed(file.name for file in city.files.values())
    notes.add("found", str(city.files["trips"].parent), f"The city's files are {files}.")
    given = inputs.settings.keys() | inputs.parameters.keys()
    if absent := [name for name in _DIFFER_BY_CITY if name not in given]:
        text = f"ITHIM-R's defaults, which describe Accra, stand for {listed(absent)}."
        notes.add("warning", _WORKFLOW, f"{text} For another city, give its own.", len(absent))
    if any(value.constant is not None for value in inputs.parameters.values()):
        text = "Distributions were taken where the table has them, so a central run uses medians."
        notes.add("assumed", _WORKFLOW, f"{text} ITHIM-R's constants are in the comments.")
    notes.add("assumed", _WORKFLOW, "The scenarios move 5% of trips to cycling, bus or car.")
