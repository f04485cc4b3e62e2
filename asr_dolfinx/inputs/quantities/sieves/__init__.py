"""Sieve analyses."""
