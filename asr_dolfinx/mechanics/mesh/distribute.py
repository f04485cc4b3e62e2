"""From a specimen's arrays on rank 0 to a distributed DOLFINx mesh."""

from collections.abc import Mapping

import numpy as np
from mpi4py import MPI

from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics.mesh.details import with_details
from asr_dolfinx.mechanics.mesh.partition import partition
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.platform.compat import create_mesh
from asr_dolfinx.platform.footprint import release_freed_memory

# isort: split
from dolfinx.mesh import Mesh, MeshTags, meshtags


def distribute(
    comm: MPI.Comm, specimen: Specimen | None, materials: Mapping[int, Material] | None = None
) -> tuple[Mesh, MeshTags]:
    """The mesh and its cell tags. Call it on every rank.

    Args:
        comm: The ranks that share the mesh.
        specimen: Only rank 0's is read.
        materials: That of each tag, by whose costs the cells are divided. With none, all cost the same.
    """
    mesh = _create_mesh(comm, specimen, materials)
    release_freed_memory()
    wanted = comm.gather(np.asarray(mesh.topology.original_cell_index))
    tags = comm.scatter([specimen.tags[cells] for cells in wanted] if specimen and wanted else None)
    cell_tags = meshtags(mesh, 3, np.arange(len(tags), dtype=np.int32), tags.astype(np.int32))
    return mesh, with_details(mesh, cell_tags, specimen)


def _create_mesh(comm: MPI.Comm, specimen: Specimen | None, materials: Mapping[int, Material] | None) -> Mesh:
    # DOLFINx takes several times the memory of the cells that a rank hands it, so each hands it a share.
    # The shares are runs in the specimen's order, whose numbers DOLFINx then keeps.
    shares = None
    if comm.rank == 0:
        assert specimen is not None
        arrays = specimen.cells, specimen.points, partition(specimen, comm.size, materials)
        shares = list(zip(*(np.array_split(array, comm.size) for array in arrays), strict=True))
    cells, points, owners = comm.scatter(shares)
    cells = cells.astype(np.int64)
    release_freed_memory()
    return create_mesh(comm, cells, points, owners)
