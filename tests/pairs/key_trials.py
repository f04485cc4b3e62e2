"""Running a setting with some keys changed, and telling what came of it."""

import re
from contextlib import suppress
from itertools import count

import numpy as np
from key_changes import LEAVES, NO_RESULT, change_of
from key_settings import setting_case

import asr_dolfinx as asr
from asr_dolfinx.running.recording.idle_keys import needs_of_idle_keys

_ROUND_OFF_PER_STEP = 1e-7  # of single precision, in which the compiled loops find the forces
_NUMBERS = count()


def is_noted(key, *runs):
    """Whether a warning says that the key has no effect."""
    named = re.compile(rf"{re.escape(key)}[, ].*no effect with")
    return any(named.search(warning) for run in runs for warning in run.summary["warnings"])


def differ(first, second):
    """Whether two runs' tables differ by more than round-off."""
    round_off = _ROUND_OFF_PER_STEP * first.summary["steps"]
    for one, other in ((first.history, second.history), (first.stiffness, second.stiffness)):
        if list(one) != list(other):
            return True
        for name in one.keys() - {"axis", "sense", "lag", "out_of_balance", "kinetic_ratio"}:
            if one[name].shape != other[name].shape:
                return True
            if np.nanmax(np.abs(one[name] - other[name])) > round_off * np.nanmax(np.abs(one[name])):
                return True
    return False


class Setting:
    """A case and its run, with which changed ones are compared."""

    def __init__(self, name, folder):
        self.name, self.folder = name, folder
        self.case = setting_case(name, folder)
        self.run = self.run_with([])
        self._idle = needs_of_idle_keys(self.case, self.run.summary)
        self._expected = {}

    def changed(self, keys):
        return self.case.replace(
            {name: new for key in keys for name, new in change_of(key, self.case).items()}
        )

    def run_with(self, keys):
        return asr.run(self.changed(keys), self.folder / f"run_{next(_NUMBERS)}", quiet=True)

    def expects_notes(self, keys):
        """Whether a run will call all these keys idle. This only plans the runs, which are the test.

        Raises:
            InputError: The changed case is refused.
        """
        idle = needs_of_idle_keys(self.changed(keys), self.run.summary)
        return all(key in idle or key in self._idle for key in keys)

    def expects(self, key):
        """What should come of changing one key: "refused", "noted", or else "acts"."""
        if key not in self._expected:
            try:
                self._expected[key] = "noted" if self.expects_notes([key]) else "acts"
            except asr.InputError:
                self._expected[key] = "refused"
        return self._expected[key]

    def idle_keys(self):
        return [key for key in LEAVES if key not in NO_RESULT and self.expects(key) == "noted"]

    def in_groups(self, keys):
        """Split idle keys into groups that stay idle when they are changed together."""
        with suppress(asr.InputError):
            if self.expects_notes(keys):
                return [keys]
        return self.in_groups(keys[::2]) + self.in_groups(keys[1::2])

    def outcome(self, key):
        """What comes of changing one key: "refused", "noted", "acts" or "silent"."""
        try:
            run = self.run_with([key])
        except asr.InputError:
            return "refused"
        if differ(self.run, run):
            return "acts"
        return "noted" if is_noted(key, self.run, run) else "silent"
