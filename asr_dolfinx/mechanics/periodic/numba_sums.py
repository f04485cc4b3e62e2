"""The counterpart of `numpy_sums`, compiled, for it runs at every step."""

import numpy as np

from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached

_SHEAR = 0.5**0.5  # a tensor's component for a unit Mandel shear


@compile_cached
def collect(
    nodes: np.ndarray,
    families: np.ndarray,
    arms: np.ndarray,
    force: np.ndarray,
    family_forces: np.ndarray,
    strain_forces: np.ndarray,
) -> None:
    for family in range(len(family_forces)):
        family_forces[family, 0] = family_forces[family, 1] = family_forces[family, 2] = 0.0
    xx = yy = zz = xy = xz = yz = 0.0
    for n in range(len(nodes)):
        node, family = nodes[n], families[n]
        x, y, z = force[node, 0], force[node, 1], force[node, 2]
        family_forces[family, 0] += x
        family_forces[family, 1] += y
        family_forces[family, 2] += z
        xx += x * arms[n, 0, 0]
        yy += y * arms[n, 1, 1]
        zz += z * arms[n, 2, 2]
        xy += x * arms[n, 0, 1] + y * arms[n, 1, 0]
        xz += x * arms[n, 0, 2] + z * arms[n, 2, 0]
        yz += y * arms[n, 1, 2] + z * arms[n, 2, 1]
    strain_forces[0], strain_forces[1], strain_forces[2] = xx, yy, zz
    strain_forces[3], strain_forces[4], strain_forces[5] = _SHEAR * xy, _SHEAR * xz, _SHEAR * yz


@compile_cached
def hand_back(
    nodes: np.ndarray,
    families: np.ndarray,
    arms: np.ndarray,
    masses: np.ndarray,
    shares: np.ndarray,
    family_forces: np.ndarray,
    strain_forces: np.ndarray,
    load: np.ndarray,
    strain_mobility: np.ndarray,
    force: np.ndarray,
) -> None:
    xx = yy = zz = xy = xz = yz = 0.0  # the acceleration of the mean strain
    for mode in range(6):
        unbalanced = strain_forces[mode] - load[mode]
        xx += strain_mobility[0, mode] * unbalanced
        yy += strain_mobility[1, mode] * unbalanced
        zz += strain_mobility[2, mode] * unbalanced
        xy += strain_mobility[3, mode] * unbalanced * _SHEAR
        xz += strain_mobility[4, mode] * unbalanced * _SHEAR
        yz += strain_mobility[5, mode] * unbalanced * _SHEAR
    for n in range(len(nodes)):
        node, family = nodes[n], families[n]
        x = xx * arms[n, 0, 0] + xy * arms[n, 0, 1] + xz * arms[n, 0, 2]
        y = xy * arms[n, 1, 0] + yy * arms[n, 1, 1] + yz * arms[n, 1, 2]
        z = xz * arms[n, 2, 0] + yz * arms[n, 2, 1] + zz * arms[n, 2, 2]
        force[node, 0] = shares[n, 0] * family_forces[family, 0] + masses[n, 0] * x
        force[node, 1] = shares[n, 1] * family_forces[family, 1] + masses[n, 1] * y
        force[node, 2] = shares[n, 2] * family_forces[family, 2] + masses[n, 2] * z
