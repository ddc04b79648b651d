"""Measuring a modified observable: which bases to use, and the value that the shots give."""
