"""What was read from an input file, for the user to check."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Report:
    """What was read from one input file.

    Attributes:
        file: The file's path.
        line: One line, beginning with the file's name: the columns, units and date format that were
            chosen, the span, the usual step, the range, and how many rows were left out.
        notes: What the user should know, such as gaps and spikes. Each begins with the file's name.
    """

    file: str
    line: str
    notes: tuple[str, ...] = ()

    def as_json(self) -> dict[str, object]:
        """The report as it is stored under "inputs" in a summary."""
        return {"file": self.file, "line": self.line, "notes": list(self.notes)}


@dataclass
class Findings:
    """What a reader collects for its report while it works.

    Attributes:
        choices: The columns, units and formats that it chose.
        notes: Sentences for the user.
        rows_left_out: How many rows the notes name as left out.
    """

    choices: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rows_left_out: int = 0

    def leave_out(self, lines: list[int], why: str) -> None:
        """Count the rows on these lines in a note that ends with `why`."""
        if lines:
            self.rows_left_out += len(lines)
            self.notes.append(f"Left out {counted(len(lines), 'row')} {why} ({name_lines(lines)}).")

    def report(self, path: Path, *facts: str) -> Report:
        """The report on a file, whose line gives the choices and then the facts."""
        parts = [*dict.fromkeys(self.choices), *facts, f"{counted(self.rows_left_out, 'row')} left out"]
        notes = tuple(f"{path.name}: {note}" for note in dict.fromkeys(self.notes))
        return Report(str(path), f"{path.name}: {'; '.join(parts)}", notes)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def first_few(names: list[str]) -> str:
    """The first five names, and how many follow."""
    named = ", ".join(names[:5])
    return named if len(names) <= 5 else f"{named} and {len(names) - 5} more"


def name_lines(lines: list[int]) -> str:
    """The first few line numbers, as in "line 4, line 9"."""
    return first_few([f"line {line}" for line in lines])


def duration(days: float) -> str:
    """A length of time, in the unit that suits it."""
    for name, per_day in (("d", 1), ("h", 24), ("min", 1440)):
        if days * per_day > 0.999:
            return f"{days * per_day:.4g} {name}"
    return f"{days * 86400:.4g} s"
