"""Tensor-network error mitigation."""
