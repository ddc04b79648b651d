"""Pauli algebra, circuits and noise."""
