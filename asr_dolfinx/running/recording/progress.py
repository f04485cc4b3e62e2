"""Telling the user how a run goes: a bar on a terminal, plain lines in a log."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from tqdm import tqdm

_LAUNCHERS = ("mpirun", "mpiexec", "prterun", "orterun", "srun")
_LINE_EVERY_SHARE, _LINE_EVERY_SECONDS = 0.1, 120.0


def _on_terminal() -> bool:
    # Under mpirun a rank writes to a pipe or a pseudo-terminal, so the launcher's own output decides.
    with suppress(OSError, psutil.Error):
        for parent in psutil.Process().parents():
            if parent.name().startswith(_LAUNCHERS):
                return str(Path(f"/proc/{parent.pid}/fd/1").readlink()).startswith(("/dev/pts", "/dev/tty"))
    return sys.stdout.isatty()


class Progress:
    """Prints nothing unless it is `shown`, which it should be on one rank only."""

    def __init__(self, shown: bool) -> None:
        self.shown = shown
        self._bar: tqdm | None = None
        self._started = self._last_line = 0.0
        self._share_told = 0.0

    def say(self, text: str) -> None:
        if self.shown:
            tqdm.write(text)
            sys.stdout.flush()

    def start(self) -> None:
        self._started = self._last_line = time.monotonic()
        self._share_told = 0.0
        if self.shown and _on_terminal():
            self._bar = tqdm(
                total=1.0, file=sys.stdout, ncols=80, bar_format="{percentage:3.0f}% |{bar}| {desc}"
            )

    def update(self, share: float, day: float, expansion: float) -> None:
        now, share = time.monotonic(), min(share, 1.0)
        left = tqdm.format_interval((now - self._started) * (1 - share) / share) if share else "?"
        text = f"day {day:5.1f}, expansion {100 * expansion:.4f} %, {left} left"
        if self._bar:
            self._bar.n = share
            self._bar.set_description_str(text)
        elif share >= self._share_told + _LINE_EVERY_SHARE or now > self._last_line + _LINE_EVERY_SECONDS:
            self._share_told, self._last_line = share, now
            self.say(text)

    def close(self) -> None:
        if self._bar:
            self._bar.close()
            self._bar = None
