"""Telling whether a folder holds the same run, and where to go on from."""
