"""Tensor trains and their truncation. Nothing here knows any physics."""
