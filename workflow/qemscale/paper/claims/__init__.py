"""The ledger: each claim of the paper, computed and judged."""
