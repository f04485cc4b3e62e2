"""Refusing a case that the machine's memory cannot hold."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.images import image_of
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import has_thermal_strain
from asr_dolfinx.materials.material import declared_state
from asr_dolfinx.mesh_import.images.meshing import CELLS_PER_VOXEL

# Peaks measured as in benchmarks/scaling.py, rounded up.
_BYTES_PER_RANK = 220e6  # its own, apart from the libraries' code that all ranks share
_BYTES_PER_CELL = 400  # for the mesh, its geometry and its nodes
_BYTES_PER_STATE_VALUE = 14  # for each number of a cell's state, with the copies that a resume makes
_BYTES_PER_EXPOSED_CELL = 150  # more, with humidity or thermal strain
_BYTES_PER_DIFFUSING_CELL = 250  # more again, if anything diffuses through the specimen's own mesh
_BYTES_PER_MESHED_CELL = 500  # at most, on rank 0, while it makes or reads the mesh
_HEADROOM = 0.95  # so that the advice still holds when the free memory has changed a little
_TRY_ANYWAY = "or try anyway with --set solver.check_memory=false."


class _CgroupFiles(NamedTuple):
    """Where a version of Linux's control groups keeps its figures on memory."""

    mount: str
    limit: str
    usage: str
    page_cache: tuple[str, str]  # rows of memory.stat


_VERSION_1 = _CgroupFiles(
    "/sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_VERSION_2 = _CgroupFiles("/sys/fs/cgroup", "memory.max", "memory.current", ("active_file", "inactive_file"))


def available_bytes() -> float:
    """Free memory, or what is left of a container's or a batch job's allowance."""
    free = float(psutil.virtual_memory().available)
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, own_group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        files, group = _VERSION_1 if controllers else _VERSION_2, Path(own_group.lstrip("/"))
        # Any group above may set the limit, and a container sees its own as the topmost.
        for enclosing in (group, *group.parents):
            free = min(free, _left_in(Path(files.mount) / enclosing, files))
    return free


def _left_in(group: Path, files: _CgroupFiles) -> float:
    """A group's limit less its usage, in bytes. Cached files do not count, since they give way."""
    limit = _read(group / files.limit)
    if not limit.isdigit():  # "max", or no such group
        return math.inf
    usage = int(_read(group / files.usage) or 0)
    statistics = dict(row.split()[:2] for row in _read(group / "memory.stat").splitlines())
    page_cache = sum(int(statistics.get(name, 0)) for name in files.page_cache)
    return max(int(limit) - max(usage - page_cache, 0), 0)


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").strip()
    return ""


def ranks_on_this_machine(comm: MPI.Comm) -> int:
    """How many ranks share this rank's memory. Call it on all of them."""
    return comm.allgather(MPI.Get_processor_name()).count(MPI.Get_processor_name())


def bytes_per_cell(case: Case) -> float:
    """The most memory that a cell of a case takes, with its laws' state and its transport."""
    state_values = max(
        sum(sum(group.values()) for group in declared_state(material, has_eigenstrain=False))
        for material in case.materials().values()
    )
    needed = _BYTES_PER_CELL + _BYTES_PER_STATE_VALUE * state_values
    exposure = case.exposure
    dries = exposure.humidity_file is not None or exposure.relative_humidity not in (None, 1)
    has_transport = dries or exposure.initial_humidity < 1 or exposure.heat_conduction or exposure.leaching
    if has_transport or has_thermal_strain(case):
        needed += _BYTES_PER_EXPOSED_CELL
    if has_transport and not (exposure.member_thickness_mm or case.specimen.periodic):
        needed += _BYTES_PER_DIFFUSING_CELL
    return needed


def require_memory(case: Case, cells: float, ranks: int, ranks_here: int) -> None:
    """Refuse too many cells of a case for rank 0's machine, which has `ranks_here` of the `ranks`."""
    needed = _needed_bytes(cells, bytes_per_cell(case), ranks, ranks_here)
    if needed > (free := available_bytes()):
        raise InputError(
            f"About {cells:,.0f} cells need about {needed / 1e9:,.1f} GB on this machine, which has "
            f"{free / 1e9:.1f} GB free. Raise specimen.element_size_mm, shrink the specimen or use more "
            f"machines; {_TRY_ANYWAY}"
        )


def require_image_memory(case: Case, ranks: int, ranks_here: int, runs: int = 1) -> None:
    """Refuse, from its header, an image that is too large, and name the coarsening that would fit.

    Args:
        case: Names the image. Its pores count as solid, since only the voxels tell them apart.
        ranks: Those that share the runs.
        ranks_here: How many of them are on this machine, which is rank 0's.
        runs: How many runs of the image go on at once.
    """
    image, cell_bytes = image_of(case.specimen), bytes_per_cell(case)
    sides, free = image.cropped_voxels(), available_bytes()

    def needed_bytes(coarsening: int) -> float:
        voxels = math.prod(side // coarsening for side in sides)
        return _needed_bytes(runs * CELLS_PER_VOXEL * voxels, cell_bytes, ranks, ranks_here)

    if (needed := needed_bytes(image.coarsening)) <= free:
        return
    remedy = "Crop it with specimen.image_crop, or free some memory"
    for coarsening in range(image.coarsening + 1, min(sides) + 1):
        if needed_bytes(coarsening) <= _HEADROOM * free:
            voxel_mm = coarsening * max(image.voxel_size_mm)
            remedy = (
                f"Set specimen.image_coarsening = {coarsening}, which gives voxels of {voxel_mm:.3g} mm, "
                "or crop it with specimen.image_crop"
            )
            break
    merged = " x ".join(str(side // image.coarsening) for side in sides)
    raise InputError(
        f"{image.path}: {merged} voxels need about {needed / 1e9:,.1f} GB on this machine, which has "
        f"{free / 1e9:.1f} GB free. {remedy}; {_TRY_ANYWAY}"
    )


def _needed_bytes(cells: float, cell_bytes: float, ranks: int, ranks_here: int) -> float:
    # What a rank has taken already is missing from the free memory, and must not count twice.
    memory = psutil.Process().memory_info()
    still_per_rank = max(_BYTES_PER_RANK - (memory.rss - getattr(memory, "shared", 0)), 0)
    per_cell = max(cell_bytes * ranks_here / ranks, _BYTES_PER_MESHED_CELL)
    return ranks_here * still_per_rank + cells * per_cell
