"""What is loaded, and what is not loaded twice."""

import json
import subprocess
import sys

import pytest
from pydantic import BaseModel, ValidationError

import flowrig
from flowrig.documents import validate
from flowrig.rig.known import KnownRig
from tests.support import STATIC, config_of


def test_every_public_name_is_there_and_no_other():
    assert all(getattr(flowrig, name).__name__ == name for name in flowrig.__all__)
    assert set(flowrig.__all__) <= set(dir(flowrig))
    assert not hasattr(flowrig, "reduction")


def test_reducing_a_sheet_loads_nothing_that_it_does_not_need():
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import flowrig_cli.main as m; m.main()"
    command = [sys.executable, "-c", script, "reduce", STATIC / "rig.toml", STATIC / "runs.csv", "--json"]
    loaded = set(subprocess.check_output(command, text=True).splitlines()[-1].split())
    assert "flowrig.runs" in loaded
    assert not loaded & {"scipy.special", "rich", "httpx", "fastapi", "flowrig.reports", "flowrig.planning"}


class Carrier(BaseModel):
    config: KnownRig


def test_a_rig_that_comes_again_is_shared_and_one_that_differs_is_not():
    config = config_of(STATIC)
    first, again, other = (
        Carrier.model_validate_json(json.dumps({"config": each})).config
        for each in (config, config, config | {"coverage_factor": 2})
    )
    assert first is again
    assert (first, other.coverage_factor) == (flowrig.load_rig(config), 2)
    with pytest.raises(ValidationError):
        Carrier(config=config | {"simulated": 1})  # equal to True, but no flag


def test_a_bad_rig_in_an_event_is_named_by_its_key_every_time():
    config = config_of(STATIC)
    config["inputs"]["scale"]["unit"] = "s"
    for _ in range(2):
        with pytest.raises(flowrig.InputError, match=r"^config\.inputs\.scale\.unit: the unit 's' does not fit"):
            validate(Carrier, {"config": config})
