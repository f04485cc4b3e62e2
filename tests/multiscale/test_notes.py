"""What a run would print as notes comes as warnings, once, from all that makes a specimen."""

import sys
import warnings

import pytest
from specimens import ROOT, launch
from structures import block, on_top, rollers, structure

import asr_dolfinx as asr

FEW_STONES = {
    "preset": "realistic",
    "specimen.size_mm": [16, 16, 16],
    "specimen.element_size_mm": 4.0,
    "grading.d_min_mm": 8,
    "grading.d_max_mm": 10,
    "grading.volume_fraction": 0.25,
    "gel.reactive_share": 0.1,
    "specimen.periodic": True,
}


def structure_of(case):
    space = block(counts=(1, 1, 2))
    return asr.Structure(space, case, bcs=rollers(space), temperature=20)


def warnings_of(make, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        make(*arguments, **options)
    own = [one for one in caught if one.category is UserWarning]
    assert all("asr_dolfinx" not in one.filename.removeprefix(str(ROOT)) for one in own)
    return [str(one.message) for one in own]


@pytest.mark.parametrize("make", [asr.create_specimen, asr.create_model, asr.Cell, structure_of])
def test_the_notes_on_the_specimen_its_tables_and_its_laws_come_once(tmp_path, make):
    spheres = tmp_path / "spheres.csv"
    spheres.write_text("x (mm),y (mm),z (mm),radius (mm)\n4,4,4,3\n11,11,11,3.5\n# 11,4,4,2\n")
    keys = {key: value for key, value in FEW_STONES.items() if not key.startswith("grading")}
    keys |= {"specimen.spheres_file": str(spheres), "paste.damage.model": "mazars"}
    notes = warnings_of(make, asr.load_case(overrides=keys))
    for words in ("react and not 10 %", "spheres.csv: Left out", "the paper's value of"):
        assert sum(words in note for note in notes) == 1, notes


def test_a_loaded_structure_says_that_the_papers_law_misleads():
    space, paper = block(), asr.load_case()
    assert warnings_of(structure, space, case=paper) == []
    for options in ({"load": on_top(space, -1.0)}, {"steel": (0, 0, 0.01)}):
        (note,) = warnings_of(structure, space, case=paper, **options)
        assert "expands far too little along a load or steel" in note


@pytest.mark.long
def test_a_structure_on_two_ranks_gives_a_note_once():
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
from structures import MPI, asr, block, rollers
space = block(comm=MPI.COMM_WORLD)
asr.Structure(space, asr.load_case(overrides={FEW_STONES!r}), bcs=rollers(space), temperature=20)
"""
    printed = launch(2, sys.executable, "-W", "always::UserWarning", "-c", script, timeout=240).stderr
    assert printed.count("react and not 10 %") == 1
