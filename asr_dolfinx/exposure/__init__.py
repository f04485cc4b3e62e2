"""A case's calendar, records, member and leaching, settled once. Start with `resolved.py`."""
