"""Project the time of a step of the 1 mm prism on many ranks, from its messages and collective calls.

Usage: python halos.py [KEY=VALUE ...]. The keys change the case.
Under mpirun it instead holds the messages that it counts for a small prism against DOLFINx's own index maps.
"""

import math
import os
import re
import sys
import tempfile
import time
import tomllib
from collections import Counter
from typing import NamedTuple
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from mpi4py import MPI

# isort: split
from dolfinx.mesh import Mesh

import asr_dolfinx as asr
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.forms import displacement_space
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mechanics.mesh.partition import cell_cost, partition
from asr_dolfinx.running.recording.recorder import Recorder
from asr_dolfinx.running.specimen.building import build_specimen

# Assumed, not measured: an ordinary cluster network, and the processor's time to send or receive a message.
LATENCY, BYTES_PER_SECOND, SECONDS_PER_POST = 5e-6, 1e9, 1e-6
BYTES_PER_NODE = 24
COLLECTIVES = [
    name for name in dir(MPI.Intracomm) if re.search("barrier|bcast|gather|reduce|scatter", name, re.I)
]
TINY = {"specimen.size_mm": [14, 14, 28], "specimen.element_size_mm": 4.0, "grading.volume_fraction": 0.2}
SMALL = {"specimen.size_mm": [32, 32, 64], "specimen.element_size_mm": 2.0}  # a rank's share, of 64


class Halo(NamedTuple):
    """For each rank, in one exchange of ghosts.

    Attributes:
        messages, nodes: Those that it sends, and those that it receives; shape (2, ranks).
    """

    messages: np.ndarray
    nodes: np.ndarray


def find_halo(cells, owners, ranks):
    """The `Halo` of a partition, and which cells touch no ghost.

    As in DOLFINx, a shared node belongs to one of the ranks that touch it, at random.
    """
    node, rank = np.divmod(np.unique(cells.astype(np.int64) * ranks + owners[:, None]), ranks)
    sharers = np.bincount(node)
    node_owners = rank[np.cumsum(sharers) - 1 - np.random.default_rng(0).integers(sharers)]
    is_ghost = rank != node_owners[node]
    sent = np.zeros((ranks, ranks), int)
    np.add.at(sent, (node_owners[node[is_ghost]], rank[is_ghost]), 1)
    messages = np.array([np.count_nonzero(sent, axis=1), np.count_nonzero(sent, axis=0)])
    is_interior = (node_owners[cells] == owners[:, None]).all(axis=1)
    return Halo(messages, np.array([sent.sum(axis=1), sent.sum(axis=0)])), is_interior


def costs_of(tags, materials):
    return sum((tags == tag) * cell_cost(material) for tag, material in materials.items())


def count_calls(case):
    """Run a case. Returns its steps, and the collective calls and force evaluations of each part."""
    calls, parts = Counter(), ["set-up and output"]

    def counted(function, name):
        def call(*arguments, **options):
            calls[parts[-1], name] += 1
            return function(*arguments, **options)

        return call

    def within(function, part):
        def call(*arguments, **options):
            calls[part, "entries"] += 1
            parts.append(part)
            outcome = function(*arguments, **options)
            parts.pop()
            return outcome

        return call

    methods = {name: counted(getattr(MPI.Intracomm, name), "collectives") for name in COLLECTIVES}
    comm = type("Counting", (MPI.Intracomm,), methods)(MPI.COMM_SELF)
    with (
        patch.object(Mesh, "comm", comm),
        patch.object(Body, "internal_force", counted(Body.internal_force, "forces")),
        patch.object(asr.Model, "advance_to", within(asr.Model.advance_to, "steps")),
        patch.object(Recorder, "add_history", within(Recorder.add_history, "rows")),
        patch.object(Recorder, "add_fields", within(Recorder.add_fields, "files")),
        patch.object(Recorder, "write_checkpoint", within(Recorder.write_checkpoint, "files")),
        tempfile.TemporaryDirectory() as folder,
    ):
        return asr.run(case, folder, comm=comm, quiet=True).summary["steps"], calls


def time_a_step(case):
    """The seconds of CPU time that a step takes, and the cost of all cells."""
    model = asr.create_model(case.replace({"solver.steps": 4000}))
    model.advance(20)
    steps, start = model.steps, time.process_time()
    model.advance_to(case.exposure.duration_days)
    seconds = (time.process_time() - start) / (model.steps - steps)
    return seconds, costs_of(model.cell_values("phase"), case.materials()).sum()


def project(case):
    steps, calls = count_calls(case.replace(SMALL))
    collectives = (calls["steps", "collectives"] + calls["rows", "collectives"]) / steps
    forces = calls["steps", "forces"] / steps
    print(
        f"Collective calls: {calls['set-up and output', 'collectives']} in set-up and pictures, "
        f"{calls['rows', 'collectives'] / calls['rows', 'entries']:.1f} in a history row, "
        f"{collectives:.3f} a step with the rows. Exchanges of ghosts: {2 * forces:.2f} a step."
    )
    (tiny_seconds, tiny_cost), (seconds, cost) = (time_a_step(case.replace(size)) for size in (TINY, SMALL))
    per_cost = (seconds - tiny_seconds) / (cost - tiny_cost)
    overhead = tiny_seconds - per_cost * tiny_cost

    specimen, _ = build_specimen(case)
    cell_seconds = per_cost * costs_of(specimen.tags, case.materials())
    print(f"A step: {1e9 * cell_seconds.mean():.1f} ns a cell, and {1e6 * overhead:.0f} µs of Python.")
    print(f"{len(specimen.cells):,} cells. Each count is that of the rank that has most.")
    print("| Ranks | Cells | Messages | kB | ms a step | Efficiency | Without overlap |")
    for ranks in (16, 32, 64, 128, 256, 512):
        owners = partition(specimen, ranks, case.materials())
        halo, is_interior = find_halo(specimen.cells, owners, ranks)
        messages, sizes = halo.messages.max(axis=0), BYTES_PER_NODE * halo.nodes.max(axis=0)
        travel = messages * LATENCY + sizes / BYTES_PER_SECOND
        # Each of a step's two exchanges travels while half of the interior is worked on.
        waiting = np.maximum(travel - np.bincount(owners, cell_seconds * is_interior) / 2, 0)
        busy = np.bincount(owners, cell_seconds) + overhead + collectives * math.log2(ranks) * LATENCY
        busy += 2 * forces * halo.messages.sum(axis=0) * SECONDS_PER_POST
        step, plain_step = (np.max(busy + 2 * forces * idle) for idle in (waiting, travel))
        ideal = cell_seconds.sum() / ranks
        print(
            f"| {ranks} | {np.bincount(owners).max():,} | {messages.max()} | {sizes.max() / 1e3:.0f} "
            f"| {1e3 * step:.2f} | {100 * ideal / step:.0f} % | {100 * ideal / plain_step:.0f} % |"
        )


def check_counts(case, comm):
    specimen = build_specimen(case)[0] if comm.rank == 0 else None
    nodes = displacement_space(distribute(comm, specimen, case.materials())[0]).dofmap.index_map
    messages, ghosts = comm.reduce(len(np.unique(nodes.owners))), comm.reduce(nodes.num_ghosts)
    if comm.rank == 0:
        halo, _ = find_halo(specimen.cells, partition(specimen, comm.size, case.materials()), comm.size)
        print(f"DOLFINx: {messages} messages with {ghosts:,} nodes")
        print(f"Counted: {halo.messages[1].sum()} messages with {halo.nodes[1].sum():,} nodes")


prism = asr.load_case(overrides=tomllib.loads("\n".join(sys.argv[1:]))).replace(
    {"specimen.element_size_mm": 1}
)
if MPI.COMM_WORLD.size > 1:
    check_counts(prism.replace(SMALL), MPI.COMM_WORLD)
else:
    project(prism)
