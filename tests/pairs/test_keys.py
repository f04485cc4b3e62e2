"""Each key that is accepted changes some result, or is said not to."""

import random
from contextlib import chdir
from functools import cache

import numpy as np
import pytest
from drawn_cases import PLAIN, SEED, TOLERANCE, case_of
from key_changes import LEAVES, NO_RESULT, can_show
from key_settings import SETTINGS, write_files
from key_trials import Setting, differ, is_noted

import asr_dolfinx as asr

_DRAWN = [name for name in SETTINGS if name.startswith("row_")]
_KEYS = [key for key in LEAVES if key not in NO_RESULT]


def each(name, values, sample):
    marked = [pytest.param(one, marks=() if one in sample else pytest.mark.long) for one in values]
    return pytest.mark.parametrize(name, marked)


@pytest.fixture(scope="module")
def setting_named(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    write_files(folder)
    with chdir(folder):
        yield cache(lambda name: Setting(name, folder))


@each("name", SETTINGS, sample=["wet"])
def test_idle_keys_are_noted_and_change_nothing(name, setting_named):
    setting = setting_named(name)
    for keys in setting.in_groups(setting.idle_keys()):
        run = setting.run_with(keys)
        assert [key for key in keys if not is_noted(key, setting.run, run)] == []
        assert not differ(setting.run, run), keys


@each("key", _KEYS, sample=["gel.young_gpa", "exposure.critical_humidity"])
def test_a_key_that_is_not_noted_changes_a_result(key, setting_named):
    outcomes = {}
    # The plainest case in which the key should act, and then a drawn one.
    drawn = random.Random(f"{SEED} {key}").sample(_DRAWN, len(_DRAWN))
    drawn.sort(key=lambda name: SETTINGS[name][0]["control"] == "yes")  # a control specimen doubles the cost
    for names in (SETTINGS, drawn):
        for setting in map(setting_named, names):
            if setting.expects(key) == "acts" and can_show(key, setting.name, setting.case):
                outcomes[setting.name] = outcomes.get(setting.name) or setting.outcome(key)
                if outcomes[setting.name] in ("acts", "silent"):
                    break
    assert "silent" not in outcomes.values(), outcomes
    # A file that is read in a wrong way may only be refused. Any other key must act somewhere.
    assert (
        "acts" in outcomes.values() or "_table." in key or key in ("specimen.raw_type", "specimen.mesh_unit")
    ), outcomes


def test_each_key_has_a_change(setting_named):
    assert {setting_named("plain").expects(key) for key in _KEYS} == {"acts", "noted", "refused"}


@each("key", NO_RESULT, sample=[])
def test_a_key_for_speed_or_files_leaves_the_result(key, tmp_path):
    case = case_of(PLAIN | {"preset": "realistic", "drying": "yes"}, tmp_path)
    first = asr.run(case, tmp_path / "first", quiet=True).expansion()
    second = asr.run(case.replace({key: NO_RESULT[key]}), tmp_path / "second", quiet=True).expansion()
    # A file on another day ends a batch of steps there.
    assert second == pytest.approx(first, abs=TOLERANCE * np.abs(first).max())
