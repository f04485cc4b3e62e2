"""Everything that a model needs to go on exactly from where it stands."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.fields.element_fields import StateRows
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.stepping.integrator import Integrator

Numbers = dict[str, Any]  # as JSON holds them
_LOAD, _EIGENSTRAIN = "nodes/load", "cells/eigenstrain"  # a state may have these or not


@dataclass(frozen=True)
class Snapshot:
    """A model's state on one rank, from `Model.snapshot`. Its contents are for `Model.restore` alone."""

    numbers: Numbers
    arrays: Mapping[str, np.ndarray]


def _motion(integrator: Integrator) -> dict[str, np.ndarray]:
    stepper = integrator.stepper
    return {
        "nodes/displacement": stepper.displacement.owned,
        "nodes/velocity": stepper.velocity,
        "nodes/trend": stepper.trend,
    }


def arrays(integrator: Integrator) -> Iterator[tuple[str, np.ndarray | StateRows]]:
    """Values on the owned nodes and cells, named "nodes/..." and "cells/...", one at a time."""
    yield from _motion(integrator).items()
    if integrator.loading.external is not None:
        yield _LOAD, integrator.loading.external
    for name in integrator.body.state_sizes():
        yield f"cells/{name}", StateRows(integrator.body, name)


def numbers(integrator: Integrator) -> Numbers:
    """The rest of the state, which is the same on every rank."""
    stepper, loading = integrator.stepper, integrator.loading
    return {
        "day": stepper.day,
        "creep_day": stepper.creep_day,
        "steps": stepper.steps,
        "clock": integrator.pace.clock.as_json(),
        "steel_plastic_strains": [pair.plastic_strain for pair in loading.pairs],
        "platen_axes": [pair.platens.axis for pair in loading.pairs],
        "is_periodic": loading.periodic is not None,
        "arrangement": loading.restored or loading.arrangement(),
        "creep_every": stepper.creep_every,
        "load_energy": stepper.load_energy,
        "load_is_new": integrator.load_is_new,
        "needs_static_step": integrator.needs_static_step,
    }


def require_same_variables(
    integrator: Integrator, saved: Numbers, widths: Mapping[str, int], source: str
) -> None:
    """Refuse a state that other materials or platens left. `widths` holds each array's components."""
    own = {f"cells/{name}": size for name, size in integrator.body.state_sizes().items()}
    theirs = {name: size for name, size in widths.items() if name.startswith("cells/")}
    differing = {name for name, _ in own.items() ^ theirs.items()} - {_EIGENSTRAIN}
    if differing:
        names = ", ".join(sorted(name.removeprefix("cells/") for name in differing))
        raise InputError(f"{source} differs from this model in the state {names}. Use the same materials.")
    # Platens and periodic faces keep the shape that they find, so no static step could fit them to a state.
    loading = integrator.loading
    axes = [pair.platens.axis for pair in loading.pairs]
    if len(saved["steel_plastic_strains"]) != len(axes) or set(saved.get("platen_axes", axes)) != set(axes):
        raise InputError(f"{source} is of a model with other platens. Use platens on the same axes.")
    is_periodic = loading.periodic is not None
    if saved.get("is_periodic", is_periodic) != is_periodic:
        raise InputError(f"{source} is of a model with periodic={not is_periodic}. Make this one so too.")


def restore(
    integrator: Integrator, saved: Numbers, widths: Mapping[str, int], read: Callable[[str], np.ndarray]
) -> None:
    """Put back `numbers`, and the `arrays` that `widths` lists and `read` gives by name."""
    body, stepper = integrator.body, integrator.stepper
    for name, values in _motion(integrator).items():
        if name in widths:
            values[:] = read(name)
    # A node that is held here, and was not there, would drift for ever.
    is_held = ~integrator.loading.free
    stepper.velocity[is_held] = stepper.trend[is_held] = 0.0
    _restore_loading(integrator.loading, saved, read(_LOAD) if _LOAD in widths else None)
    if _EIGENSTRAIN not in widths:
        body.write_state("eigenstrain", np.zeros((body.cell_count, 1)))
    for name in widths:
        if name.startswith("cells/"):
            body.write_state(name.removeprefix("cells/"), read(name))

    stepper.day, stepper.creep_day, stepper.steps = saved["day"], saved["creep_day"], saved["steps"]
    integrator.pace.clock = integrator.pace.clock.restored(saved["clock"])
    # The first release stored none of these four.
    stepper.creep_every = min(saved.get("creep_every", stepper.creep_every), stepper.scheme.creep_every)
    stepper.load_energy = saved.get("load_energy", stepper.load_energy)
    integrator.load_is_new = saved.get("load_is_new", False)
    integrator.needs_static_step = saved.get("needs_static_step", False)
    stepper.find_force()


def _restore_loading(loading: Loading, saved: Numbers, load: np.ndarray | None) -> None:
    """Put back what the state has felt, by which the next advance tells whether it needs a static step."""
    if "load_is_new" in saved:  # the first release stored no load, so its state is taken to be under ours
        loading.external = None if load is None else load.copy()
    loading.restored = saved.get("arrangement")
    axes = saved.get("platen_axes", [pair.platens.axis for pair in loading.pairs])
    plastic_strains = dict(zip(axes, saved["steel_plastic_strains"], strict=True))
    for pair in loading.pairs:
        pair.plastic_strain = plastic_strains[pair.platens.axis]
