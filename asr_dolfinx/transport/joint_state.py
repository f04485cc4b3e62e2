"""A model's whole state: that of its mechanics, and that of its transport if it has any."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.fields.element_fields import StateRows
from asr_dolfinx.mechanics.stepping import snapshot
from asr_dolfinx.mechanics.stepping.integrator import Integrator
from asr_dolfinx.mechanics.stepping.snapshot import Numbers
from asr_dolfinx.transport.environment import PREFIX, Environment


class JointState:
    """Has the three operations of `snapshot`, for both parts."""

    def __init__(self, integrator: Integrator, environment: Environment | None) -> None:
        self._integrator, self._environment = integrator, environment

    def numbers(self) -> Numbers:
        numbers = snapshot.numbers(self._integrator)
        return numbers | {"exposure": self._environment.numbers()} if self._environment else numbers

    def arrays(self) -> Iterator[tuple[str, np.ndarray | StateRows]]:
        yield from snapshot.arrays(self._integrator)
        yield from self._environment.arrays() if self._environment else ()

    def restore(
        self, saved: Numbers, widths: Mapping[str, int], read: Callable[[str], np.ndarray], source: str
    ) -> None:
        """Put a state back, or change nothing and refuse it. `source` names it in a message."""
        environment = self._environment
        if saved.get("exposure", {}).get("quantities") != (environment and environment.quantities()):
            raise InputError(
                f"{source} is of a model with another exposure. Use the same humidity and transport, "
                "and the same thermal expansion."
            )
        mechanical = {name: width for name, width in widths.items() if f"/{PREFIX}" not in name}
        snapshot.require_same_variables(self._integrator, saved, mechanical, source)
        snapshot.restore(self._integrator, saved, mechanical, read)
        if environment:
            environment.restore(saved["exposure"], read)
