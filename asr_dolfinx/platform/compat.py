"""Everything that differs between DOLFINx 0.9, 0.10 and 0.11."""

import numpy as np
from mpi4py import MPI

# isort: split
import basix.ufl
import dolfinx
import ufl

VERSION = tuple(int(part) for part in dolfinx.__version__.split(".")[:2])


def create_mesh(
    comm: MPI.Comm, cells: np.ndarray, points: np.ndarray, owners: np.ndarray
) -> dolfinx.mesh.Mesh:
    """A tetrahedral mesh without ghost cells, in which the rank `owners[i]` gets this rank's cell i."""

    def partition(*_: object) -> object:
        destinations = dolfinx.graph.adjacencylist(owners.astype(np.int32).reshape(-1, 1))
        return destinations if VERSION < (0, 10) else destinations._cpp_object

    domain = ufl.Mesh(basix.ufl.element("Lagrange", "tetrahedron", 1, shape=(3,)))
    return dolfinx.mesh.create_mesh(
        comm, cells, x=points, e=domain, partitioner=partition if comm.size > 1 else None
    )


def geometry_dofmap(mesh: dolfinx.mesh.Mesh) -> np.ndarray:
    return mesh.geometry.dofmap if VERSION < (0, 11) else mesh.geometry.dofmaps[0]


def original_cell_index(mesh: dolfinx.mesh.Mesh) -> np.ndarray:
    """Each cell's number in the mesh as it was given. For a submesh it is empty, or DOLFINx raises."""
    try:
        return np.asarray(mesh.topology.original_cell_index, dtype=np.int64)
    except RuntimeError:
        return np.zeros(0, dtype=np.int64)


def owned_dofs(bc: dolfinx.fem.DirichletBC, owned: int) -> np.ndarray:
    """The constrained entries among the first `owned`. For a blocked space, 0.9 counts ghosts as owned."""
    dofs = bc.dof_indices()[0]
    return dofs[dofs < owned]


def constrains(bc: dolfinx.fem.DirichletBC, space: dolfinx.fem.FunctionSpace) -> bool:
    """Whether a condition is on the space or on a component of it. Versions differ in what they wrap."""
    constrained = getattr(bc.function_space, "_cpp_object", bc.function_space)
    return space._cpp_object.contains(constrained)
