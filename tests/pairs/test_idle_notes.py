"""A note on an idle key is for what the user wrote, and never for what the program or the manual set."""

import re
import tomllib

import pytest
from drawn_cases import PLAIN, case_of
from specimens import ROOT

import asr_dolfinx as asr
from asr_dolfinx.case.case import FILE_KEYS, KEYS, flatten
from asr_dolfinx.case.template import template
from asr_dolfinx.running.recording.idle_keys import idle_key_notes

_FACTS = {"target_aggregate_fraction": 0.4, "meshed_aggregate_fraction": 0.4}
_FACTS |= {"target_gel_fraction": 0.025, "meshed_gel_fraction": 0.025}


def _notes(run):
    return [text for text in run.summary["warnings"] if "no effect" in text]


def test_a_run_notes_its_idle_keys_once_and_its_control_specimen_none(tmp_path):
    case = case_of(PLAIN | {"load": "yes", "control": "yes"}, tmp_path)
    idle = {"exposure.twin": None, "restraint.steel_young_gpa": 100, "restraint.steel_yield_mpa": 300}
    run = asr.run(case.replace(idle | {"solver.refinement": 0.1}), tmp_path / "run", quiet=True)
    assert _notes(run) == [
        "restraint.steel_young_gpa, restraint.steel_yield_mpa have no effect without steel, such as "
        "restraint.steel_ratio_z."
    ]
    assert _notes(asr.load_result(run.folder / "twin")) == []


def test_a_key_is_judged_against_its_own_preset():
    case = asr.load_case(overrides={"preset": "realistic", "paste.creep.model": "none"})
    assert idle_key_notes(case, _FACTS) == []
    assert idle_key_notes(case.replace({"paste.damage.b_c": 2000}), _FACTS) == [
        'paste.damage.b_c has no effect without paste.damage.model = "mazars".'
    ]


@pytest.mark.parametrize("preset", ["paper", "realistic"])
def test_a_new_or_a_written_out_case_has_no_idle_key(preset, tmp_path):
    path = tmp_path / "case.toml"
    for text in (template(preset), asr.load_case(overrides={"preset": preset}).to_toml()):
        path.write_text(text)
        assert idle_key_notes(asr.load_case(path), _FACTS) == []


def test_the_manuals_cases_have_no_idle_key():
    notes = {}
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        for text in re.findall(r"^```toml.*?\n(.*?)^```", page.read_text(), re.M | re.S):
            keys = flatten(tomllib.loads(text))
            if set(keys) <= set(KEYS) - set(FILE_KEYS):  # a case, which needs no file
                notes[f"{page.name}: {text}"] = idle_key_notes(asr.load_case(overrides=keys), _FACTS)
    assert len(notes) > 5
    assert {example: found for example, found in notes.items() if found} == {}


def test_air_that_touches_no_face_leaves_the_run_as_it_is(tmp_path):
    wall = PLAIN | {"member": "like", "conduction": "yes", "cracks": "no"}
    faces = {"exposure.x_min.temperature_c": 36, "exposure.x_max.temperature_c": 25}
    still, weather = (
        asr.run(case_of(wall | {"records": kind}, tmp_path).replace(faces), tmp_path / kind, quiet=True)
        for kind in ("none", "numbered")
    )
    assert weather.expansion().tolist() == still.expansion().tolist()
    assert "exposure.temperature_file has no effect without a face" in " ".join(_notes(weather))
