"""Inspecting a mesh or an image."""

import argparse
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from pydantic import ValidationError

from asr_dolfinx.case.images import image_of
from asr_dolfinx.case.messages import describe
from asr_dolfinx.case.sections import SpecimenSection
from asr_dolfinx.cli.arguments import IMAGE_FLAGS
from asr_dolfinx.cli.inspection.contents import Contents, refuse_flags
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesh_import.images.reading import has_cell_data, is_image
from asr_dolfinx.mesh_import.phases import PhaseGroups
from asr_dolfinx.mesostructure.specimen import PHASE_COLOURS, PHASE_TAGS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The readers' messages name case keys.
_MESH_FLAGS = {
    r"specimen\.mesh_phases = \{pore.*?\}": "--phase pore=0 --phase paste=1 --phase aggregate=2,3",
    r"specimen\.mesh_phases = \{.*?\}": "--phase paste=Mortar --phase aggregate=2,3",
    r"specimen\.mesh_phases": "--phase",
    r"specimen\.mesh_unit( =)?": "--length-unit",
    r"specimen\.element_size_mm": "--element-size-mm",
    r"specimen\.(mesh|image)\b": "FILE",
    **{rf"specimen\.{name}": "--" + name.replace("_", "-") for name in IMAGE_FLAGS},
}


def mesh_or_image(arguments: argparse.Namespace) -> Contents:
    """Read the mesh or the image that the command line names. Messages name flags, and not case keys."""
    phases: dict[str, list[str | int]] = {}
    for phase, groups in arguments.phase or ():
        phases.setdefault(phase, []).extend(groups)
    as_image = is_image(arguments.file) and (arguments.voxel_size_mm or not has_cell_data(arguments.file))
    read = _image if as_image or arguments.raw_voxels else _mesh
    try:
        contents = read(arguments, phases or None)
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    notes = tuple(map(_with_flags, contents.report.notes))
    return replace(contents, report=replace(contents.report, notes=notes))


def _mesh(arguments: argparse.Namespace, phases: PhaseGroups | None) -> Contents:
    from asr_dolfinx.mesh_import.reading import mesh_files, mesh_report, read_mesh

    if arguments.voxel_size_mm:
        mesh_files(arguments.file)  # a file that is no mesh is refused as such, and not for the flag
    refuse_flags(arguments, IMAGE_FLAGS, "a mesh")
    defaults = SpecimenSection()
    unit = arguments.length_unit or defaults.mesh_unit
    size = defaults.element_size_mm if arguments.element_size_mm is None else arguments.element_size_mm
    specimen = read_mesh(arguments.file, phases=phases, length_unit=unit, element_size_mm=size)
    volumes = _by_phase(np.bincount(specimen.tags, specimen.volumes()))

    def draw(panel: "Axes") -> None:
        panel.bar(list(volumes), list(volumes.values()))
        panel.set(ylabel="Volume, mm³")

    return Contents({"volumes_mm3": volumes}, mesh_report(arguments.file, specimen), draw)


def _image(arguments: argparse.Namespace, phases: PhaseGroups | None) -> Contents:
    refuse_flags(arguments, ["length_unit", "element_size_mm"], "an image")
    if arguments.voxel_size_mm is None:
        raise InputError(f"{arguments.file} is an image. Give --voxel-size-mm, the edge of one voxel.")
    keys = {name: getattr(arguments, name) for name in IMAGE_FLAGS if getattr(arguments, name) is not None}
    try:
        section = SpecimenSection(image=str(arguments.file), **keys)
    except ValidationError as error:
        raise InputError(re.sub("(?m)^", "specimen.", describe(error, []))) from None
    image = replace(image_of(section), phases=phases)
    tags, notes = image.read()
    volumes = _by_phase(np.bincount(tags.ravel()) * image.merged_voxel_mm.prod())

    def draw(panel: "Axes") -> None:
        from matplotlib.colors import ListedColormap

        width, _, height = image.merged_voxel_mm * tags.shape[::-1]
        colours = ListedColormap(["white", *PHASE_COLOURS.values()])
        middle = tags[:, tags.shape[1] // 2]
        panel.imshow(
            middle,
            colours,
            vmin=0,
            vmax=3,
            origin="lower",
            extent=(0, width, 0, height),
            interpolation="nearest",
        )
        panel.grid(False)
        panel.set(xlabel="x, mm", ylabel="z, mm")

    return Contents({"volumes_mm3": volumes}, image.report(volumes, notes), draw)


def _by_phase(by_tag: np.ndarray) -> dict[str, float]:
    """The volumes of the phases that are present."""
    return {phase: float(by_tag[tag]) for phase, tag in PHASE_TAGS.items() if by_tag[tag : tag + 1].any()}


def _with_flags(message: str) -> str:
    for key, flag in _MESH_FLAGS.items():
        message = re.sub(key, flag, message)
    return message
