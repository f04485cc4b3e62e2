"""The place of `humidity_record` in the releases."""

from asr_dolfinx.inputs.records import humidity_record

__all__ = ["humidity_record"]
