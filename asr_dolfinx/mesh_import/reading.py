"""A specimen from a mesh that was made elsewhere."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.report import Report
from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.inputs.units import LENGTH
from asr_dolfinx.mesh_import.abaqus.includes import included_files
from asr_dolfinx.mesh_import.abaqus.model import read_abaqus
from asr_dolfinx.mesh_import.exodus import read_exodus
from asr_dolfinx.mesh_import.gmsh import read_gmsh
from asr_dolfinx.mesh_import.images.reading import has_cell_data, is_image
from asr_dolfinx.mesh_import.mending import mend
from asr_dolfinx.mesh_import.meshio_formats import read_med, read_medit
from asr_dolfinx.mesh_import.nastran import read_nastran
from asr_dolfinx.mesh_import.other_formats import unknown_format
from asr_dolfinx.mesh_import.phases import PhaseGroups
from asr_dolfinx.mesh_import.problems import MeshProblem, naming_the_file
from asr_dolfinx.mesh_import.raw import RawMesh
from asr_dolfinx.mesh_import.tetgen import read_tetgen, tetgen_files
from asr_dolfinx.mesh_import.vtk import read_vtk, read_vtu
from asr_dolfinx.mesh_import.xdmf import data_files, read_xdmf
from asr_dolfinx.mesostructure.specimen import PHASE_TAGS, Specimen

Reader = Callable[[Path], RawMesh]

_SUFFIXES: dict[Reader, tuple[str, ...]] = {
    read_gmsh: (".msh", ".msh2", ".msh22", ".msh4", ".msh41"),
    read_xdmf: (".xdmf", ".xmf"),
    read_abaqus: (".inp",),
    read_vtu: (".vtu",),
    read_vtk: (".vtk",),
    read_medit: (".mesh", ".meshb"),
    read_tetgen: (".node", ".ele"),
    read_exodus: (".exo", ".e", ".ex2", ".exii", ".g", ".gen"),
    read_med: (".med",),
    read_nastran: (".bdf", ".nas", ".fem"),
}
# For the formats that spread a mesh over several files, the function that lists them.
_FILE_LISTS: dict[Reader, Callable[[Path], list[Path]]] = {
    read_xdmf: data_files,
    read_abaqus: included_files,
    read_tetgen: tetgen_files,
}


def read_mesh(
    path: Path, *, phases: PhaseGroups | None, length_unit: str, element_size_mm: float | None
) -> Specimen:
    """Read a mesh in any of the formats of docs/meshes.md, keeping its order of cells.

    Args:
        path: The mesh file. Its suffix tells the format.
        phases: The names or numbers of the groups in each phase. None takes the groups
            named paste, aggregate and gel.
        length_unit: The unit of the coordinates: "mm", "m", "cm", "um" or "in".
        element_size_mm: The crack band width, against which the unit is checked. None skips that check.

    Returns:
        The specimen in mm, with a note for each mend.

    Raises:
        InputError: The file is unreadable, or has a fault that cannot be mended in only one way.
    """
    with _naming_the_file(path):
        unit = LENGTH.unit(length_unit)
        if unit is None:
            names = ", ".join(f'"{known.name}"' for known in LENGTH.units)
            raise MeshProblem(f'"{length_unit}" is no known unit. Set specimen.mesh_unit to one of {names}.')
        if element_size_mm is not None and not 0 < element_size_mm < np.inf:
            raise MeshProblem("specimen.element_size_mm must be positive. Set it to the typical edge length.")
        return mend(_reader(path)(path), phases, unit, element_size_mm)


def mesh_files(path: Path) -> list[Path]:
    """List every file that reading a mesh opens, so that a change in any of them can be noticed.

    Returns:
        `path`, then its data files, included files or companion, each once.

    Raises:
        InputError: The mesh, or a file that must be read to find the others, is missing or damaged.
    """
    with _naming_the_file(path):
        list_files = _FILE_LISTS.get(_reader(path))
        files = [path, *list_files(path)] if list_files else [path]
        distinct: dict[Path, Path] = {}
        for file in files:
            distinct.setdefault(file.resolve(), file)
        return list(distinct.values())


def mesh_report(path: Path, specimen: Specimen) -> Report:
    """Say in one line what was read from a mesh file: its cells, its size and the volume of each phase.

    Args:
        path: The mesh file.
        specimen: What `read_mesh` made of it. Its notes become those of the report.
    """
    size = " x ".join(f"{length:.4g}" for length in np.ptp(specimen.points, axis=0))
    volumes = specimen.volumes()
    phases = []
    for phase, tag in PHASE_TAGS.items():
        if volume := volumes[specimen.tags == tag].sum():
            phases.append(f"{phase} {volume:.6g} mm³ ({100 * volume / volumes.sum():.3g} %)")
    line = f"{len(specimen.cells)} tetrahedra, {len(specimen.points)} nodes, {size} mm; {', '.join(phases)}"
    return Report(str(path), line, specimen.notes)


def _reader(path: Path) -> Reader:
    if is_image(path) and not has_cell_data(path):
        raise MeshProblem(
            "this is an image, and no mesh. Give it as specimen.image, with specimen.voxel_size_mm."
        )
    if not read_bytes(path, 1):
        raise MeshProblem("the file is empty. Export the mesh again.")
    for reader, suffixes in _SUFFIXES.items():
        if path.suffix.lower() in suffixes:
            return reader
    raise unknown_format(path)


def _naming_the_file(path: Path) -> AbstractContextManager[None]:
    return naming_the_file(path, "the file is damaged ({}). Export the mesh again.", "Use a coarser mesh.")
