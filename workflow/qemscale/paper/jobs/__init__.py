"""How jobs run: the names of their files, their costs, when they rerun, and what they print."""
