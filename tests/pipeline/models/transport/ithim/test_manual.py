"""The page for people who come from ITHIM-R names only what exists."""

import re

import yaml

from pipeline.models.microsim.schema import Settings as MicrosimSettings
from pipeline.models.transport.parameters import FIXED
from pipeline.models.transport.schema import Settings
from pipeline.study.loading import load_study
from tests.pipeline.models.transport.city.town import write_town
from tests.support import ROOT, write_workflow

ITHIM, VIVARIUM = (ROOT / "docs" / "migrating.md").read_text("utf-8").split("## From Vivarium")


def test_its_settings_exist_and_every_parameter_is_mapped():
    named = re.compile(r"`settings\.(\w+)").findall
    assert set(named(ITHIM)) <= set(Settings.model_fields)
    assert set(named(VIVARIUM)) - {"detail"} <= set(MicrosimSettings.model_fields)
    assert [parameter.name for parameter in FIXED if f"`{parameter.name}`" not in ITHIM] == []


def test_its_scenarios_are_valid(tmp_path):
    keys = yaml.safe_load(re.search(r"```yaml\n(.*?)```", ITHIM, re.DOTALL)[1])
    study = load_study(
        write_workflow(tmp_path, model="transport", inputs=write_town(tmp_path), **keys)
    )
    assert len(study.layout.outputs.dimensions["scenario"].labels) == 5
