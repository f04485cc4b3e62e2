"""The drawn cases leave out no pair of features that the program accepts."""

from itertools import product

import pytest
from covering import every_pair, pairs_in
from drawn_cases import FEATURES, PLAIN, ROWS, case_of, name_of, why_refused

import asr_dolfinx as asr

_DECIDING = ("member", "periodic", "drying", "conduction", "leaching")
_MIXES = product(*(FEATURES[name] for name in _DECIDING))
_REFUSED = list(filter(why_refused, (PLAIN | dict(zip(_DECIDING, mix, strict=True)) for mix in _MIXES)))


def test_every_pair_of_levels_meets():
    # It takes three levels to be refused, so each pair has some valid case.
    assert set().union(*map(pairs_in, ROWS)) == every_pair(FEATURES)


@pytest.mark.parametrize("row", _REFUSED, ids=name_of)
def test_what_the_draw_leaves_out_is_refused_with_its_key(row, tmp_path):
    with pytest.raises(asr.InputError, match=why_refused(row)):
        asr.run(case_of(row, tmp_path), tmp_path / "run", quiet=True)
