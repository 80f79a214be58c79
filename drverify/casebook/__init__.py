"""Casebooks: reading them, and deciding their cases in worker processes."""
