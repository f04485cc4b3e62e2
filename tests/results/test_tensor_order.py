"""The manual gives a tensor's components in the order in which they are stored and shown."""

import numpy as np
from specimens import ROOT

from asr_dolfinx.results import fields

MANDEL = np.array(["xx", "yy", "zz", "xy", "xz", "yz"])
VTK_EXPANSION = [0, 1, 2, 1, 3, 4, 2, 4, 5]  # of XDMF's Tensor6, by vtkConvertTensor6


def test_paraview_shows_the_matrix_row_by_row_as_the_manual_says():
    manual = " ".join((ROOT / "docs" / "results.md").read_text(encoding="utf-8").split())
    stored = MANDEL[fields._TENSOR_ORDER]
    by_rows = [row + column for row in "xyz" for column in "xyz"]
    assert stored[VTK_EXPANSION].tolist() == ["".join(sorted(name)) for name in by_rows]
    assert ", ".join(by_rows) in manual and ", ".join(stored) in manual
