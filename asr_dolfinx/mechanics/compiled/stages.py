"""The stages of one pass over a rank's cells, between which its messages are sent and received."""

from enum import IntEnum


class Stage(IntEnum):
    """A back end may put any cell in the middle stage, but only interior ones in the other two."""

    WHILE_GHOSTS_ARRIVE = 0
    AT_THE_GHOSTS = 1
    WHILE_FORCES_LEAVE = 2
