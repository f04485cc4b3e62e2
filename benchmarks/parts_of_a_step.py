"""Time the parts of a step of the paper's prism on one rank.

Usage: python parts_of_a_step.py [KEY=VALUE ...]
"""

import os
import sys
import timeit
import tomllib

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import asr_dolfinx as asr
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.stepping.pace import BATCH_STEPS

case = asr.load_case(overrides=tomllib.loads("\n".join(sys.argv[1:])))
model = asr.create_model(case)
model.advance(0.1)  # the laws have no branches, so damage would not change the cost
stepper, body, scheme = model._stepper, model._body, model._stepper.scheme
no_time = model.day, model.day


def seconds(function, *arguments):
    return timeit.timeit(lambda: function(*arguments), number=1)


def empty_batch():
    with stepper.many_steps():
        pass
    model.balance()


def one_round():
    """Seconds a step. The parts take turns, so that a busy spell of the machine slows them alike."""
    with stepper.many_steps():
        whole = seconds(stepper.step, model.day)
        plain = seconds(stepper.find_force, Update(step_days=no_time))
        updating = seconds(stepper.find_force, Update(history=True, step_days=no_time))
        creeping = seconds(stepper.find_force, Update(history=True, creep_days=no_time, step_days=no_time))
    return {
        "Strains, stresses and nodal forces": plain,
        "Updating the damage": updating - plain,
        "Updating the creep": (creeping - updating) / scheme.creep_every,
        "Moving the nodes": whole - updating,
        "Between batches": seconds(empty_batch) / BATCH_STEPS,
    }


rounds = [one_round() for _ in range(50)]
parts = {name: np.median([times[name] for times in rounds]) for name in rounds[0]}
for name, part in parts.items():
    print(f"{name}: {1e9 * part / body.cell_count:.1f} ns a cell, {part / sum(parts.values()):.0%}")
