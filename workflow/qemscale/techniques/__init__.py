"""PEC, ZNE and TEM in one shape, and the choice among them."""
