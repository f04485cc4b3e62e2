"""From the groups of a mesh file to one phase for each cell."""

from collections.abc import Mapping, Sequence

import numpy as np

from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import Group
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PASTE, PHASE_TAGS

PhaseGroups = Mapping[str, Sequence[str | int]]  # the names or numbers of the groups in each phase

_EXAMPLE = 'specimen.mesh_phases = {paste = ["Mortar"], aggregate = [2, 3]}'
_MOST_LISTED = 20


def assign_phases(
    groups: list[Group], cell_count: int, phases: PhaseGroups | None, notes: list[str]
) -> np.ndarray:
    """Give each cell its phase.

    Args:
        groups: The groups of the mesh file.
        cell_count: The number of cells.
        phases: The user's choice of groups. None takes those named paste, aggregate and gel.
        notes: Takes what had to be mended, and what is unusual.

    Returns:
        A value of `PHASE_TAGS` for each cell, int32.
    """
    if all(group.is_empty for group in groups):
        raise MeshProblem(
            "its cells are in no groups. Give each phase a physical volume (gmsh), an element set (Abaqus), "
            "a block (Exodus), a group (MED) or a whole number as cell data in the same file."
        )
    chosen = _by_own_name(groups) if phases is None else _by_mapping(groups, phases)
    for members in chosen.values():
        _raise_faults(members)
    tags = _tag_cells(chosen, cell_count, notes)
    _fill_untagged(tags, groups, notes)
    _check_missing_phases(tags, groups, chosen, notes)
    return tags


def _tag_cells(chosen: dict[str, list[Group]], cell_count: int, notes: list[str]) -> np.ndarray:
    """The tag of each cell, or 0. Where a phase's groups enclose all of an inner phase, the inner wins."""
    tags = np.zeros(cell_count, np.int32)
    for phase, tag in PHASE_TAGS.items():  # from the outside in: paste, aggregate, gel
        inside = _mask(chosen[phase], cell_count)
        for outer, outer_tag in PHASE_TAGS.items():
            shared = np.count_nonzero(inside & (tags == outer_tag))
            if not shared:
                continue
            around = _mask(chosen[outer], cell_count)
            is_enclosed = not (inside & ~around).any() and (around & ~inside).any()
            if not is_enclosed:
                raise MeshProblem(
                    f"{shared} cells are both {outer} ({_listing(chosen[outer])}) and {phase} "
                    f"({_listing(chosen[phase])}). Correct the groups or specimen.mesh_phases."
                )
            notes.append(
                f"The {outer} groups also cover all the {phase}; {shared} cells in both are {phase}."
            )
        tags[inside] = tag
    return tags


def _fill_untagged(tags: np.ndarray, groups: list[Group], notes: list[str]) -> None:
    """Make paste of the cells in no group, if the mesh marks only its aggregate. Refuse any others."""
    untagged = tags == 0
    if not untagged.any():
        return
    count = f"{np.count_nonzero(untagged)} of {len(tags)} cells"
    if unmapped := [group for group in groups if untagged[group.cells].any() and not group.fault]:
        raise MeshProblem(
            f"{count} have no phase. Add their groups to specimen.mesh_phases: {_listing(unmapped)}."
        )
    _raise_faults(groups)  # the cells may be those of a faulty group
    if PASTE in tags or AGGREGATE not in tags:
        raise MeshProblem(
            f"{count} are in no group, so their phase is unknown. Add them to a group in the mesh."
        )
    tags[untagged] = PASTE
    notes.append(f"The mesh marks aggregate but no paste; the {count} in no group are paste.")


def _check_missing_phases(
    tags: np.ndarray, groups: list[Group], chosen: dict[str, list[Group]], notes: list[str]
) -> None:
    """Refuse a mesh that has lost its paste, and note any other missing phase that one would expect."""
    for phase, tag in PHASE_TAGS.items():
        if tag in tags:
            continue
        if chosen[phase] and tag == PASTE:
            raise MeshProblem(
                f"the group {chosen[phase][0]} is named but has no cells. Export the mesh with all its "
                "volumes. If it is meant to have no paste, list the other groups in specimen.mesh_phases."
            )
        if empty := [group for group in _named(groups, phase) if not len(group.cells)]:
            notes.append(f"The group {empty[0]} is named but has no cells.")
        if tag != GEL:
            notes.append(f"The mesh has no {phase}. If it should, check its groups and specimen.mesh_phases.")


def _raise_faults(groups: list[Group]) -> None:
    for group in groups:
        if group.fault:
            raise group.fault


def _by_own_name(groups: list[Group]) -> dict[str, list[Group]]:
    chosen = {phase: _named(groups, phase) for phase in PHASE_TAGS}
    if not any(chosen.values()):
        raise MeshProblem(
            f"no group is named paste or aggregate. Map the groups {_choices(groups)}, like {_EXAMPLE}."
        )
    return chosen


def _by_mapping(groups: list[Group], phases: PhaseGroups) -> dict[str, list[Group]]:
    chosen: dict[str, list[Group]] = {phase: [] for phase in PHASE_TAGS}
    owners: dict[int, str] = {}
    for key, labels in phases.items():
        phase = key.strip().lower()
        if phase not in PHASE_TAGS:
            raise MeshProblem(f'specimen.mesh_phases has the phase "{key}". Use {", ".join(PHASE_TAGS)}.')
        for label in [labels] if isinstance(labels, str | int) else labels:
            for group in _find(groups, label):
                if owners.setdefault(id(group), phase) != phase:
                    both = f"{owners[id(group)]} and {phase}"
                    raise MeshProblem(f"specimen.mesh_phases gives group {group} to both {both}. Keep one.")
                chosen[phase].append(group)
    return chosen


def _find(groups: list[Group], label: str | int) -> list[Group]:
    """The groups that a label means. A text is first taken as a name, and an integer as a number."""
    named = _named(groups, str(label))
    numbered = [group for group in groups if group.number is not None and str(group.number) == str(label)]
    if named and not (numbered and isinstance(label, int)):
        found = [group for group in named if group.name == label] or named
    elif len(numbered) > 1:
        raise MeshProblem(f"{label} is ambiguous. In specimen.mesh_phases, name one of {_listing(numbered)}.")
    else:
        found = numbered
    if all(group.is_empty for group in found):
        problem = "is named but has no cells" if found else "is no group of volume cells"
        raise MeshProblem(
            f'specimen.mesh_phases names "{label}", which {problem}. Choose from {_choices(groups)}.'
        )
    return found


def _named(groups: list[Group], name: str) -> list[Group]:
    wanted = name.strip().casefold()
    return [group for group in groups if group.name and group.name.strip().casefold() == wanted]


def _mask(groups: list[Group], cell_count: int) -> np.ndarray:
    mask = np.zeros(cell_count, bool)
    for group in groups:
        mask[group.cells] = True
    return mask


def _choices(groups: list[Group]) -> str:
    """List the groups that a phase could use."""
    return _listing([group for group in groups if not group.is_empty])


def _listing(groups: list[Group]) -> str:
    more = f" and {len(groups) - _MOST_LISTED} more" if len(groups) > _MOST_LISTED else ""
    return ", ".join(map(str, groups[:_MOST_LISTED])) + more
