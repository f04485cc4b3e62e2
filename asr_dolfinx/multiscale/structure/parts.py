"""The parts of a structure: its concrete, its elastic parts, and its smeared reinforcement."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from asr_dolfinx.case.materials import MPA_PER_GPA
from asr_dolfinx.case.sections.loading import RestraintSection
from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.humidity import require_fractions
from asr_dolfinx.materials.law import Elastic, hooke
from asr_dolfinx.materials.temperature import require_plausible
from asr_dolfinx.multiscale.structure.elements import Elements, Scalar
from asr_dolfinx.platform.parallel import together

# isort: split
from dolfinx.mesh import MeshTags

_MOST_STEEL = 0.2
_HUMIDITY_OVERSHOOT = 0.1  # of a humidity from the user's own solver, which is clipped


class Parts:
    """The elastic parts and the steel in this rank's elements. The arguments are those of `Structure`.

    Attributes:
        is_concrete: Whether cells serve each element.
        elastic_stiffness: In MPa, shape (elements, 6, 6); zero in the concrete.
        steel_ratios: The bars' share of the section along x, y and z, shape (elements, 3).
    """

    def __init__(
        self,
        elements: Elements,
        cell_tags: MeshTags | None,
        elastic: Mapping[int, Elastic],
        steel: Sequence[Scalar],
        restraint: RestraintSection,
    ) -> None:
        self._elements = elements
        self.is_concrete = np.ones(elements.count, dtype=bool)
        self.elastic_stiffness = np.zeros((elements.count, 6, 6))
        for tag, law in elastic.items():
            if not isinstance(law, Elastic):
                raise InputError(f"elastic[{tag!r}] must be an asr.Elastic, not {law!r}.")
            part = _tagged(elements, cell_tags, tag)
            self.is_concrete[part] = False
            self.elastic_stiffness[part] = hooke(tuple(np.eye(6)), *law.lame)
        if not elements.comm.allreduce(int(self.is_concrete.sum())):
            raise InputError(
                "The elastic parts fill the whole mesh. Leave the concrete's tag out of elastic."
            )

        if not isinstance(steel, tuple | list | np.ndarray) or len(steel) != 3:
            raise InputError("steel must be three ratios, along x, y and z, such as (0.01, 0, 0.005).")
        ratios = [elements.sample(f"steel along {axis}", one) for axis, one in zip("xyz", steel, strict=True)]
        self.steel_ratios = np.column_stack(ratios)
        with together(elements.comm):
            if not np.all((self.steel_ratios >= 0) & (self.steel_ratios <= _MOST_STEEL)):
                raise InputError(
                    f"A ratio in steel is outside 0 to {_MOST_STEEL}. Give a fraction: 1 % is 0.01."
                )
        self._steel_young_mpa = MPA_PER_GPA * restraint.steel_young_gpa
        self._steel_yield_mpa = restraint.steel_yield_mpa

    def exposure(self, temperature: Scalar, humidity: Scalar) -> np.ndarray:
        """A user's temperature and humidity in each element of concrete, shape (elements, 2)."""
        celsius = self._elements.sample("temperature", temperature)[self.is_concrete]
        fractions = self._elements.sample("humidity", humidity)[self.is_concrete]
        with together(self._elements.comm):
            require_plausible(celsius)
            require_fractions(fractions, 0.0 if isinstance(humidity, Real) else _HUMIDITY_OVERSHOOT)
        return np.column_stack([celsius, np.clip(fractions, 0, 1)])

    def bar_stress(self, before: np.ndarray, strain_change: np.ndarray) -> np.ndarray:
        """The stress in MPa of bars that are elastic, then perfectly plastic.

        Args:
            before: Their stress along x, y and z before the change, shape (elements, points, 3).
            strain_change: Of the concrete to which they are bonded, shape (elements, points, 6).
        """
        elastic = before + self._steel_young_mpa * strain_change[:, :, :3]
        has_bars = self.steel_ratios[:, None, :] > 0
        return has_bars * np.clip(elastic, -self._steel_yield_mpa, self._steel_yield_mpa)

    def stress_with_steel(self, stress: np.ndarray, bar_stress: np.ndarray) -> np.ndarray:
        """The stress of the whole section, shape (elements, points, 6)."""
        whole = stress.copy()
        whole[:, :, :3] += self.steel_ratios[:, None, :] * bar_stress
        return whole

    def stiffness_with_steel(self, stiffness: np.ndarray) -> np.ndarray:
        """The stiffness of the whole section while its bars are elastic, shape (elements, 6, 6)."""
        whole, axes = stiffness.copy(), np.arange(3)
        whole[:, axes, axes] += self._steel_young_mpa * self.steel_ratios
        return whole


def _tagged(elements: Elements, cell_tags: MeshTags | None, tag: int) -> np.ndarray:
    if not isinstance(cell_tags, MeshTags) or cell_tags.dim != 3:
        raise InputError("elastic needs cell_tags, the mesh tags of the structure's elements.")
    part = cell_tags.indices[(cell_tags.values == tag) & (cell_tags.indices < elements.count)]
    if not elements.comm.allreduce(len(part)):
        raise InputError(f"elastic has the tag {tag!r}, but no element has it in cell_tags. Check the tags.")
    return part
