"""A specimen from a labelled image."""

import math
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from asr_dolfinx.inputs.report import Report
from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.images.binary import open_npy, open_raw
from asr_dolfinx.mesh_import.images.folders import SLICE_SUFFIXES, open_folder
from asr_dolfinx.mesh_import.images.itk import open_with_itk
from asr_dolfinx.mesh_import.images.labels import PORE, VOXEL_TAGS, Labels
from asr_dolfinx.mesh_import.images.nrrd import open_nrrd
from asr_dolfinx.mesh_import.images.spacing import by, spacing_notes
from asr_dolfinx.mesh_import.images.stack import Stack
from asr_dolfinx.mesh_import.images.tiff import open_tiff
from asr_dolfinx.mesh_import.images.voxels import coarsen, count_in_blocks, drop_islands
from asr_dolfinx.mesh_import.other_formats import unknown_format
from asr_dolfinx.mesh_import.phases import PhaseGroups
from asr_dolfinx.mesh_import.problems import MeshProblem, naming_the_file

_READERS = {
    ".npy": open_npy,
    ".tif": open_tiff,
    ".tiff": open_tiff,
    ".nrrd": open_nrrd,
    ".nhdr": open_nrrd,
    ".mha": open_with_itk,
    ".mhd": open_with_itk,
    ".nii": open_with_itk,
    ".nii.gz": open_with_itk,
    ".vtk": open_with_itk,
}
_RAW_SUFFIXES = (".raw", ".bin", ".vol", ".img", ".mic")
_READING_BYTES_PER_VOXEL = 24  # after coarsening; a run needs some two hundred times as much


def is_image(path: Path) -> bool:
    """Whether a path is that of an image."""
    if path.is_dir():
        return any(file.suffix.lower() in SLICE_SUFFIXES for file in path.glob("*"))
    if _suffix(path) == ".vtk":
        return b"STRUCTURED_POINTS" in read_bytes(path, 1024)
    return _suffix(path) in (*_READERS, *_RAW_SUFFIXES)


def has_cell_data(path: Path) -> bool:
    """Whether a VTK file has values in cells. Then it is read as a mesh, even if its grid is regular."""
    if _suffix(path) != ".vtk":
        return False
    return bool(re.search(rb"CELL_DATA +\d+\s+(?!POINT_DATA)\S", np.memmap(path, mode="r").data))


@dataclass(frozen=True)
class Image:
    """A labelled image, and how to read it. Every method raises `InputError` for a file that is refused.

    Attributes:
        path: The file, or the folder of slices. The suffix tells the format.
        voxel_size_mm: The edges of a voxel in the file, along x, y and z.
        phases: The labels of the pores and of each phase.
        crop: Along x, y and z, the first voxel that is kept and the first that is not, counted from 0.
        coarsening: How many voxels along each edge are merged into one.
        raw_voxels: For a file with no header, the number of voxels along x, y and z.
        raw_type: For a file with no header, the type of a voxel.
    """

    path: Path
    voxel_size_mm: Sequence[float]
    phases: PhaseGroups | None = None
    crop: Sequence[Sequence[int]] | None = None
    coarsening: int = 1
    raw_voxels: Sequence[int] | None = None
    raw_type: str = "uint8"

    @property
    def merged_voxel_mm(self) -> np.ndarray:
        """The edges of a voxel of the specimen, along x, y and z."""
        return self.coarsening * np.array(self.voxel_size_mm, float)

    def files(self) -> tuple[Path, ...]:
        """Every file that holds a part of the image."""
        with self._naming_the_file():
            return self._open().files

    def cropped_voxels(self) -> list[int]:
        """The voxels along x, y and z that are left by the crop. This reads only the header."""
        with self._naming_the_file():
            return [len(kept) for kept in self._cropped(self._open())]

    def read(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """Read, crop and coarsen the image a slice at a time, and drop its loose islands.

        Returns:
            The values of `VOXEL_TAGS`, indexed [z, y, x]; and notes for the user.
        """
        with self._naming_the_file():
            stack, labels = self._open(), Labels(self.phases)
            notes = [*stack.notes, *spacing_notes(stack, self.voxel_size_mm)]
            x, y, z = self._whole_blocks(self._cropped(stack), notes)
            shape = tuple(len(kept) // self.coarsening for kept in (z, y, x))
            if _READING_BYTES_PER_VOXEL * math.prod(shape) > psutil.virtual_memory().available:
                raise MemoryError
            slices = (labels.tags(whole[y.start : y.stop, x.start : x.stop]) for whole in stack.slices(z))
            if self.coarsening == 1:
                tags = np.stack(list(slices))
                labels.require_all_mapped()
            else:
                counts = count_in_blocks(slices, shape, self.coarsening)
                labels.require_all_mapped()
                tags = coarsen(counts)
            tags = drop_islands(tags, notes)
        expected = {"paste", "aggregate"} | {name for name, given in (self.phases or {}).items() if given}
        for phase, tag in VOXEL_TAGS.items():
            if phase in expected and tag != PORE and not (tags == tag).any():
                notes.append(f"The image has no {phase}. If it should, check specimen.mesh_phases.")
        return tags, tuple(f"{self.path.name}: {note}" for note in notes)

    def report(self, volumes_mm3: dict[str, float], notes: tuple[str, ...]) -> Report:
        """Say in one line what was read, given the volume of each solid phase and the notes."""
        with self._naming_the_file():
            stack = self._open()
            cropped = [len(kept) for kept in self._cropped(stack)]
        merged = np.array(cropped) // self.coarsening
        parts = [f"{by(stack.shape[::-1])} voxels along x, y and z"]
        if self.crop:
            parts.append(f"cropped to {by(cropped)}")
        if self.coarsening > 1:
            parts.append(f"coarsened by {self.coarsening} to {by(merged)}")
        size_mm = merged * self.merged_voxel_mm
        parts.append(f"{by(size_mm)} mm")
        whole = math.prod(size_mm)
        volumes = volumes_mm3 | {"empty": whole - sum(volumes_mm3.values())}
        present = {name: volume for name, volume in volumes.items() if volume > 1e-9 * whole}
        shares = [
            f"{name} {volume:.6g} mm³ ({100 * volume / whole:.3g} %)" for name, volume in present.items()
        ]
        return Report(str(self.path), f"{self.path.name}: {', '.join(parts)}; {', '.join(shares)}", notes)

    def _open(self) -> Stack:
        if not self.path.is_dir() and not self.path.stat().st_size:
            raise ValueError("the file is empty")
        suffix = _suffix(self.path)
        if has_cell_data(self.path):
            raise MeshProblem(
                "a VTK image or grid with labels in cells is read as a mesh, with its own size and no "
                "pores. Leave out specimen.voxel_size_mm, or save the labels as .tif or .npy."
            )
        reader = open_folder if self.path.is_dir() else _READERS.get(suffix)
        if reader:
            if self.raw_voxels:
                raise MeshProblem("this format tells its own shape. Remove specimen.raw_voxels.")
            return reader(self.path)
        if suffix in _RAW_SUFFIXES or self.raw_voxels:
            return open_raw(self.path, self.raw_voxels, self.raw_type)
        raise unknown_format(self.path)

    def _cropped(self, stack: Stack) -> list[range]:
        """The voxels that are kept along x, y and z."""
        sides = stack.shape[::-1]
        ranges = [range(*ends) for ends in self.crop or [(0, side) for side in sides]]
        for axis, kept, side in zip("xyz", ranges, sides, strict=True):
            if not 0 <= kept.start < kept.stop <= side:
                raise MeshProblem(
                    f"specimen.image_crop asks for the voxels from {kept.start} to {kept.stop} along {axis}, "
                    f"but it has {by(sides)} along x, y and z. Give a range within 0 to {side}."
                )
            if len(kept) < self.coarsening:
                raise MeshProblem(
                    f"specimen.image_coarsening is {self.coarsening}, but there are only {len(kept)} voxels "
                    f"along {axis}. Lower it."
                )
        return ranges

    def _whole_blocks(self, ranges: list[range], notes: list[str]) -> list[range]:
        """Shorten the ranges to multiples of the coarsening."""
        spare = [len(kept) % self.coarsening for kept in ranges]
        if any(spare):
            notes.append(
                f"Left out the last {spare[0]}, {spare[1]} and {spare[2]} layers of voxels along x, y and z, "
                f"which fill no block of {self.coarsening}."
            )
        return [kept[: len(kept) - count] for kept, count in zip(ranges, spare, strict=True)]

    def _naming_the_file(self) -> AbstractContextManager[None]:
        damage = "the image is truncated or damaged ({}). Copy or export it again."
        return naming_the_file(self.path, damage, "Raise specimen.image_coarsening.")


def _suffix(path: Path) -> str:
    return ".nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()
