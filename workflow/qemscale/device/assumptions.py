"""What binding tells the user that it assumed: sentences, whose type says what they put in doubt.

A plain `str` may change the noise on any gate.
"""


class SideAssumed(str):
    """The noise was taken to act before the gates, and may act after them."""


class Remark(str):
    """Worth knowing, but it cannot change how much the gates' noise damps the signal."""
