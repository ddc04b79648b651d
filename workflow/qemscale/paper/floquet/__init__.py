"""The kicked-Heisenberg ring of the paper's "Verifiable model"."""
