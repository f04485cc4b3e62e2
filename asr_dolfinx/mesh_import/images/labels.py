"""From the labels in an image's slices to phases."""

import re
from collections import Counter

import numpy as np

from asr_dolfinx.mesh_import.phases import PhaseGroups
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesostructure.specimen import PHASE_TAGS

PORE = 0
VOXEL_TAGS = {"pore": PORE, **PHASE_TAGS}

_UNMAPPED = 255
_MOST_UNMAPPED = 16  # more values than this are shades of grey, and not forgotten labels
_EXAMPLE = "specimen.mesh_phases = {pore = [0], paste = [1], aggregate = [2, 3]}"
_SEGMENT = "Segment it first, so that each voxel holds the label of its phase"


class Labels:
    """Turns slices into values of `VOXEL_TAGS`, and keeps count of the labels that have no phase.

    Args:
        phases: The labels of each phase: whole numbers, or ranges such as "2-900".
    """

    def __init__(self, phases: PhaseGroups | None) -> None:
        self._ranges: list[tuple[int, int, str]] = []
        for name, labels in (phases or {}).items():
            phase = name.strip().lower()
            if phase not in VOXEL_TAGS:
                raise MeshProblem(
                    f'specimen.mesh_phases has the phase "{name}". Use {", ".join(VOXEL_TAGS)}.'
                )
            self._ranges += [(*_label_range(label), phase) for label in labels]
        self._ranges.sort()
        reach, owner = -np.inf, ""
        for first, last, phase in self._ranges:
            if first <= reach and phase != owner:
                both = f"{owner} and {phase}"
                raise MeshProblem(f"specimen.mesh_phases gives the label {first} to both {both}. Keep one.")
            if last > reach:
                reach, owner = last, phase
        self._unmapped: Counter[int] = Counter()

    def tags(self, values: np.ndarray) -> np.ndarray:
        """The tag of each voxel of a slice, uint8. Call `require_all_mapped` after the last one."""
        if values.dtype.kind == "f" and not (np.isfinite(values) & (values == np.round(values))).all():
            raise MeshProblem(
                f"its values are not all whole numbers, so it is a grey-scale image. {_SEGMENT}."
            )
        if values.dtype.kind == "b":
            values = values.astype(np.uint8)
        if values.dtype.kind == "u" and values.itemsize <= 2:  # the usual case, which needs no sorting
            tags = self._look_up(np.arange(int(values.max()) + 1))[values]
        else:
            labels, places = np.unique(values, return_inverse=True)
            tags = self._look_up(labels)[places].reshape(values.shape)

        strays, counts = np.unique(values[tags == _UNMAPPED], return_counts=True)
        self._unmapped.update(dict(zip(map(int, strays), counts.tolist(), strict=True)))
        if len(self._unmapped) > _MOST_UNMAPPED:
            raise MeshProblem(
                f"at least {len(self._unmapped)} values from {min(self._unmapped)} to {max(self._unmapped)} "
                f"have no phase, so it seems to be a grey-scale image. {_SEGMENT}. If each stone has a "
                'label of its own, give specimen.mesh_phases a range such as "2-900".'
            )
        return tags

    def require_all_mapped(self) -> None:
        """Refuse the labels met so far that have no phase."""
        if not self._unmapped:
            return
        listing = ", ".join(f"{label} ({count:,} voxels)" for label, count in sorted(self._unmapped.items()))
        subject = f"the label {listing} has" if len(self._unmapped) == 1 else f"the labels {listing} have"
        raise MeshProblem(f"{subject} no phase. Give every label one, like {_EXAMPLE}.")

    def _look_up(self, labels: np.ndarray) -> np.ndarray:
        """The tags of some labels, which are in ascending order."""
        tags = np.full(len(labels), _UNMAPPED, np.uint8)
        for first, last, phase in self._ranges:
            tags[(labels >= first) & (labels <= last)] = VOXEL_TAGS[phase]
        return tags


def _label_range(label: str | int) -> tuple[int, int]:
    """The first and the last label that an item of `specimen.mesh_phases` means."""
    if match := re.fullmatch(r"\s*(-?\d{1,18})\s*(?:-\s*(-?\d{1,18})\s*)?", str(label)):
        first, last = int(match[1]), int(match[2] or match[1])
        if first <= last:
            return first, last
    raise MeshProblem(
        f'specimen.mesh_phases names "{label}", but the labels of an image are whole numbers. '
        'Give a number, or a range such as "2-900".'
    )
