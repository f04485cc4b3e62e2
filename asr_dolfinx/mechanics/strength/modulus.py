"""Virtual stiffness tests: a static load through platens, on a copy of the displacement, at frozen state."""

import numpy as np

from asr_dolfinx.mechanics.loads.platens import Platens
from asr_dolfinx.mechanics.stepping.statics import equilibrate
from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.mechanics.vectors import NodalVector

_TOLERANCE = 1e-4  # on the force; the modulus, an energy, is far closer


def secant_modulus(stepper: Stepper, axis: str, stress_mpa: float) -> float:
    """The added stress over the mean strain that it adds, in MPa. The other axes move freely."""
    body = stepper.body
    mass = stepper.scheme.mass
    rig = stepper.loading.with_platens([Platens(axis, stress_mpa)])
    trial, force = NodalVector(body.space), NodalVector(body.space)
    trial.owned[:] = stepper.displacement.owned
    body.internal_force(trial, force)
    rig.external = force.owned.copy()  # whatever holds the present state stays as it is

    def balance() -> None:
        body.internal_force(trial, force)
        rig.subtract(trial.owned, force.owned)

    equilibrate(body, trial, force, balance, rig.free / mass, _TOLERANCE)
    added = np.subtract(trial.owned, stepper.displacement.owned)
    return stress_mpa / float(body.mean_strain(added)[rig.pairs[0].axis])
