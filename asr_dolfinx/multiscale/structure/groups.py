"""Groups of elements that share a cell, and how a group is split when its members drift apart."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from mpi4py import MPI

from asr_dolfinx.platform.parallel import total

# Differences that each change the rate of expansion by a few per cent, and so count alike.
_LIKE_STRESS_MPA = 0.25
_LIKE_EXPOSURE = np.array([0.5, 0.01])  # °C, and relative humidity


@dataclass
class Groups:
    """What all ranks know of each group's cell. Every array has a row for each group.

    Attributes:
        strain, stress: The cell's Mandel means, shape (groups, 6).
        exposure: Its temperature in °C and its relative humidity, shape (groups, 2).
        lag: The strain by which it trails its members. The next step makes that up.
        flow: The strain that it would gain in a day if its stress stayed as it is.
        stiffness: How its stress at the end of a step answers to its strain, shape (groups, 6, 6).
            That includes the step's creep and cracking, so it is well below the elastic stiffness.
    """

    strain: np.ndarray
    stress: np.ndarray
    exposure: np.ndarray
    lag: np.ndarray
    flow: np.ndarray
    stiffness: np.ndarray

    @classmethod
    def single(cls, stiffness: np.ndarray) -> Self:
        """One group, whose cell has not been strained."""
        strain, stress, lag, flow = np.zeros((4, 1, 6))
        return cls(strain, stress, np.zeros((1, 2)), lag, flow, stiffness[None].copy())

    def __len__(self) -> int:
        return len(self.strain)

    def copies(self, parents: np.ndarray) -> Self:
        """New groups, of which each is a copy of its parent."""
        return type(self)(*(getattr(self, field.name)[parents] for field in fields(self)))


class Membership:
    """The group of each of this rank's elements of concrete.

    Args:
        comm: The ranks that share the elements.
        volumes: Of the elements, in mm³.
        group_of: The number of each element's group.
    """

    def __init__(self, comm: MPI.Comm, volumes: np.ndarray, group_of: np.ndarray) -> None:
        self.comm, self.group_of, self._volumes = comm, group_of, volumes
        self.count = comm.allreduce(int(group_of.max(initial=0)), MPI.MAX) + 1
        self._group_volumes = total(comm, np.bincount(group_of, volumes, self.count))
        self.shares = self._group_volumes / self._group_volumes.sum()

    def means(self, values: np.ndarray) -> np.ndarray:
        """Volume averages over all ranks, from shape (elements, components) to (groups, components)."""
        sums = [np.bincount(self.group_of, self._volumes * column, self.count) for column in values.T]
        return total(self.comm, np.column_stack(sums)) / self._group_volumes[:, None]

    def split(self, stress: np.ndarray, exposure: np.ndarray, most: int) -> tuple["Membership", np.ndarray]:
        """Halve the groups whose members differ most, across the direction in which they differ most.

        Args:
            stress: Of each element in MPa, shape (elements, 6).
            exposure: Its temperature and humidity, shape (elements, 2).
            most: The budget of groups.

        Returns:
            The new membership, and the old group from which each new one comes.
        """
        states = np.hstack([stress / _LIKE_STRESS_MPA, exposure / _LIKE_EXPOSURE])
        membership, parents = self, np.arange(self.count)
        while membership.count < most:
            halved, group_of = membership._halve(states, most)
            if not len(halved):
                break
            membership = Membership(self.comm, self._volumes, group_of)
            parents = np.concatenate([parents, parents[halved]])
        return membership, parents

    def one_each(self, numbers: np.ndarray) -> "Membership":
        """A group for each element, in the order of the elements' `numbers` in the mesh."""
        every = np.sort(np.concatenate(self.comm.allgather(numbers)))
        return Membership(self.comm, self._volumes, np.searchsorted(every, numbers))

    def _halve(self, states: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        """One round of `split`. Returns the groups that were halved, and each element's new group."""
        departures = states - self.means(states)[self.group_of]
        covariances = np.stack([self.means(departures * column[:, None]) for column in departures.T], axis=1)
        variances, directions = np.linalg.eigh(covariances)
        variance, direction = variances[:, -1], directions[:, :, -1]
        # An eigenvector's sign is arbitrary, and must not depend on round-off.
        direction *= np.where(direction @ np.sqrt(np.arange(2, 10)) < 0, -1, 1)[:, None]

        # The bar rises as the budget is spent, which keeps some cells for differences that come late.
        errors = np.round(variance * self.shares * most, 6)
        worst = np.argsort(-errors, kind="stable")[: most - self.count]
        left = most - self.count - np.arange(len(worst))
        halved = worst[errors[worst] > most / left]

        new_group = np.arange(self.count)
        new_group[halved] = self.count + np.arange(len(halved))
        distance = np.einsum("ec,ec->e", departures, direction[self.group_of])
        # The margin keeps together those that round-off would put on either side of the mean.
        leaves = distance > 1e-6 * np.sqrt(np.abs(variance))[self.group_of]
        # If all the distance lies in a sliver on the other side, that leaves instead.
        none_leaves = self.means(leaves[:, None].astype(float))[:, 0] == 0
        leaves |= none_leaves[self.group_of] & (distance < 0)
        return halved, np.where(leaves, new_group[self.group_of], self.group_of)
