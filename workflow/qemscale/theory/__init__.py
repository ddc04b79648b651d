"""Closed forms: error budgets, ZNE optimisation and the limits of classical simulation."""
