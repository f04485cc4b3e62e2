"""A structure's checkpoint: one HDF5 file that does not depend on the number of ranks.

notes           JSON: the day, the steps, and the keys of the case
specimen        the bytes of a specimen's file, with the mesh that all the cells share
elements/NAME   a row for each element, in the mesh's own order
groups/NAME     a row for each group
cells/NUMBER    the bytes of the file that `Cell.save` writes for that group
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.slip import SLIP
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.multiscale.cell import Cell, CellSnapshot
from asr_dolfinx.multiscale.structure.equilibrium import Equilibrium
from asr_dolfinx.multiscale.structure.groups import Groups
from asr_dolfinx.multiscale.structure.pool import Pool
from asr_dolfinx.multiscale.structure.state import State
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.running.resuming.fingerprint import changed_keys, physics
from asr_dolfinx.storage.hdf import creating, hdf_errors, opening, read_notes, require_room
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

_SCALARS = ("day", "steps", "step_days", "has_started", "identity")


def save(path: Path, case: Case, state: State, equilibrium: Equilibrium, pool: Pool) -> None:
    """Write a checkpoint, which replaces an earlier one only once it is whole. Call it on every rank."""
    comm = pool.comm
    notes = {
        "structure": {name: getattr(state, name) for name in _SCALARS},
        "case": on_root(comm, lambda: physics(case)),
    }
    with ExitStack() as stack:
        with together(comm), hdf_errors(path):
            file = stack.enter_context(creating(path, notes)) if comm.rank == 0 else None
        for name, values in _datasets(state, equilibrium, pool):
            with together(comm), hdf_errors(path):
                if file is not None and values is not None:
                    require_room(path, values.nbytes)
                    file.create_dataset(name, data=values, fletcher32=True)
        with together(comm), hdf_errors(path):
            stack.close()


def pool_for(path: Path, case: Case, pool: Pool) -> Pool:
    """The pool that can take a checkpoint's cells: the given one, or a new one on the stored mesh.

    Another version of gmsh, or another processor, may mesh the same case differently.
    """

    def read_specimen() -> Specimen:
        _checked_scalars(path, case)
        with _scratch_file() as scratch:
            _read(path, "specimen").tofile(scratch)
            return load_specimen(scratch)[0]

    stored, own = on_root(pool.comm, read_specimen), pool.cell.specimen
    if all(np.array_equal(getattr(stored, name), getattr(own, name)) for name in ("points", "cells", "tags")):
        return pool
    with together(pool.comm):
        cell = Cell(case, MPI.COMM_SELF, specimen=stored)
    return Pool(pool.comm, cell)


def load(path: Path, case: Case, state: State, equilibrium: Equilibrium, pool: Pool, most: int) -> None:
    """Take a checkpoint of at most `most` cells, on every rank. One that is refused changes nothing."""
    comm, elements = pool.comm, state.elements
    scalars = on_root(comm, lambda: _checked_scalars(path, case))
    stored = {}
    for name, own in _element_arrays(state, equilibrium).items():
        with together(comm):
            whole = _read(path, f"elements/{name}") if comm.rank == 0 else None
            if whole is not None and whole.shape != (elements.global_count, *own.shape[1:]):
                raise InputError(f"{path} is of another mesh or degree. Use those that it was saved with.")
        stored[name] = elements.scatter(whole)
    with together(comm):
        for name, own in _fixed_arrays(state).items():
            if not np.allclose(stored[name], own, rtol=1e-9, atol=1e-9):
                raise InputError(
                    f"{path} is of a structure with other {name}. Use those that it was saved with."
                )
    groups = on_root(comm, lambda: Groups(*(_read(path, f"groups/{name}") for name in asdict(state.groups))))
    if len(groups) > most:
        raise InputError(f"{path} holds {len(groups)} cells. Raise max_cells to that.")
    holders = np.arange(len(groups)) % comm.size
    pool.replace(holders, _read_cells(path, pool, holders))

    state.groups = groups
    state.membership = state.membership_of(stored["group"][state.parts.is_concrete])
    state.exposure, state.stress, state.bar_stress = (
        stored["exposure"],
        stored["stress"],
        stored["bar_stress"],
    )
    elements.set_nodal(equilibrium.displacement, stored["displacement"])
    elements.set_nodal(equilibrium.applied, stored["load"])
    for name in _SCALARS:
        setattr(state, name, scalars[name])


def _fixed_arrays(state: State) -> dict[str, np.ndarray]:
    """What a resumed structure must share with the first."""
    return {
        "elements": state.elements.centres,
        "elastic parts": state.parts.elastic_stiffness[:, 0],
        "steel ratios": state.parts.steel_ratios,
    }


def _element_arrays(state: State, equilibrium: Equilibrium) -> dict[str, np.ndarray]:
    return _fixed_arrays(state) | {
        "group": state.on_elements(np.arange(len(state.groups)), -1),
        "exposure": state.exposure,
        "stress": state.stress,
        "bar_stress": state.bar_stress,
        "displacement": state.elements.nodal(equilibrium.displacement),
        "load": state.elements.nodal(equilibrium.applied),
    }


def _datasets(state: State, equilibrium: Equilibrium, pool: Pool) -> Iterator[tuple[str, np.ndarray | None]]:
    """Each name, with its values on rank 0. They come one at a time, since the cells are large."""
    for name, values in _element_arrays(state, equilibrium).items():
        yield f"elements/{name}", state.elements.gather(values)
    for name, values in asdict(state.groups).items():
        yield f"groups/{name}", values
    with together(pool.comm):
        content = _specimen_bytes(pool.cell) if pool.comm.rank == 0 else None
    yield "specimen", content
    for group, snapshot in enumerate(pool.states_on_root()):
        with together(pool.comm):
            content = None if snapshot is None else _state_bytes(pool.cell, snapshot)
        yield f"cells/{group}", content


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="asr_dolfinx_") as folder:
        yield Path(folder, "part.h5")


def _specimen_bytes(cell: Cell) -> np.ndarray:
    assert cell.specimen
    with _scratch_file() as scratch:
        save_specimen(scratch, cell.specimen, {})
        return np.fromfile(scratch, dtype=np.uint8)


def _state_bytes(cell: Cell, snapshot: CellSnapshot) -> np.ndarray:
    with _scratch_file() as scratch:
        cell.restore(snapshot)
        cell.save(scratch)
        return np.fromfile(scratch, dtype=np.uint8)


def _checked_scalars(path: Path, case: Case) -> dict[str, float | str]:
    notes = read_notes(path)
    if "structure" not in notes:
        raise InputError(f"{path} holds no structure. Load a file that Structure.save wrote.")
    changed = changed_keys(notes["case"], physics(case))
    changed.pop(SLIP, None)  # one release stored it, but a structure's bars have always been bonded
    if changed:
        key, (old, new) = next(iter(changed.items()))
        raise InputError(
            f"{path} was saved with {key} = {old}, not {new}. Use the case that it was saved with."
        )
    return notes["structure"]


def _read(path: Path, name: str) -> np.ndarray:
    with opening(path) as file:
        return file[name][()]


def _read_cells(path: Path, pool: Pool, holders: np.ndarray) -> dict[int, CellSnapshot]:
    """The states of this rank's groups. Each rank reads its own."""
    states = {}
    with together(pool.comm), _scratch_file() as scratch:
        for group in np.flatnonzero(holders == pool.comm.rank).tolist():
            _read(path, f"cells/{group}").tofile(scratch)
            pool.cell.load(scratch)
            states[group] = pool.cell.snapshot()
    return states
