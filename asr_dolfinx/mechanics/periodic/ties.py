"""Periodic displacements, kept by replacing the forces on the faces.

A periodic displacement gives the images of a node one movement, plus the mean strain times the shift
between them. These two kinds of motion are the modes of the faces. At each step the forces on the faces
are summed into the modes, and handed back so that each node accelerates as the modes do. That is a
projection, orthogonal in the mass, so it raises no frequency and the stable step still holds.
"""

from functools import partial
from importlib import import_module

import numpy as np
from mpi4py import MPI

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.periodic.images import Images, find_images
from asr_dolfinx.mechanics.periodic.means import BASIS
from asr_dolfinx.platform.parallel import total


class Ties:
    """The modes of the faces: six of mean strain, and three for each family of images.

    A node's `shares` are its masses over its family's. Its `arms`, shape (3, 3), reach to it from its
    family's centre of mass: one for each direction of motion, because each has a mass of its own.

    Args:
        body: A box whose opposite faces match.
        mass: Of each owned degree of freedom, shape (nodes, 3).

    Attributes:
        strain_inertia: The mass matrix of the modes of strain, shape (6, 6).
        strain_forces: The forces on them at the last `collect`, in N mm.
        normal_strains: The mean strains along x, y and z then, if it was given the displacement.
    """

    def __init__(self, body: Body, mass: np.ndarray) -> None:
        self._comm, self._is_parallel = body.comm, body.comm.size > 1
        images = find_images(body)
        masses = mass[images.nodes]
        shares = masses / self._family_sums(images, masses)
        # About the centres of mass, no inertia couples the two kinds of mode.
        shifts = images.shifts_mm[:, None, :]
        arms = shifts - self._family_sums(images, shares[:, :, None] * shifts)
        strained = np.einsum("kij,nij->kni", BASIS, arms)
        self.strain_inertia = total(self._comm, np.einsum("kni,ni,lni->kl", strained, masses, strained))

        # Four edges of the box run along each axis, and each is stretched by the mean strain.
        self._corners = images.nodes[images.is_corner]
        self._corner_weights = np.where(images.shifts_mm[images.is_corner] > 0, 0.25, -0.25) / images.edges_mm

        # All that needs a sum over the ranks lies at the start of one array, and takes one message.
        sums = np.zeros((3 + images.family_count, 3))
        self.normal_strains, self.strain_forces, family_forces = sums[0], sums[1:3].reshape(6), sums[3:]
        self._message = sums[: 3 + images.shared_count]
        self._modal_forces = family_forces, self.strain_forces

        backend = import_module(f"asr_dolfinx.mechanics.periodic.{body.backend_name}_sums")
        faces = images.nodes.astype(np.uint32), images.families.astype(np.int32), np.ascontiguousarray(arms)
        self._collect = partial(backend.collect, *faces)
        self._hand_back = partial(backend.hand_back, *faces, masses, shares, *self._modal_forces)

    def collect(self, force: np.ndarray, displacement: np.ndarray | None = None) -> None:
        """Sum the force on the owned nodes into the modes. With a displacement, find its strains too."""
        self._collect(force, *self._modal_forces)
        if displacement is None:
            self.normal_strains.fill(0.0)
        else:
            (self._corner_weights * displacement[self._corners]).sum(axis=0, out=self.normal_strains)
        if self._is_parallel:
            self._comm.Allreduce(MPI.IN_PLACE, self._message)

    def hand_back(self, load: np.ndarray, strain_mobility: np.ndarray, force: np.ndarray) -> None:
        """Replace the force on the faces by that of the modes.

        Args:
            load: What acts from outside on the modes of strain: the mean stress times the volume, in N mm.
            strain_mobility: The inverse of `strain_inertia` among the free modes, and 0 for the held.
            force: On the owned nodes, shape (nodes, 3).
        """
        self._hand_back(load, strain_mobility, force)

    def _family_sums(self, images: Images, values: np.ndarray) -> np.ndarray:
        """For each node on the faces, the sum of some values over its family."""
        sums = np.zeros((images.family_count, *values.shape[1:]))
        np.add.at(sums, images.families, values)
        sums[: images.shared_count] = total(self._comm, sums[: images.shared_count])
        return sums[images.families]
