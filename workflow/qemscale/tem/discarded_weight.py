"""How much a build may discard before its bonds are full.

Early layers fill a bond with values far below those that χ will force out later. Dropping them
at once changes the error by a small share and saves much of the work. That takes a forecast of
the final 𝓔², which the build checks afterwards against what χ really forced out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from qemscale.tensor.truncation import Loss

#: The share of 𝓔² that a build plans to give up freely, and the most that it accepts in the end.
PLANNED_SHARE, ACCEPTED_SHARE = 0.04, 0.08
#: Squared relative rounding error of one update in single precision, and how many times as
#: much the sketch of a dense block may add.
_SINGLE_ROUNDING, _DENSE_ROUNDING = 1e-14, 16
#: If no bond was full, the next forecast is this share of what was dropped. Under the second
#: number a forecast would save nothing.
_FINER, _LEAST_FORECAST = 3e-3, 1e-16


@dataclass
class Account:
    """Squared relative errors so far: `forced` by χ, and `chosen` by early drops and rounding."""

    forecast: float
    #: Whether χ cuts among first-order values, past which the spectrum falls steeply.
    steep: bool = False
    forced: float = 0.0
    chosen: float = 0.0
    #: In a weighted build: the sum of the norms dropped, each times the doubt about its effect.
    norms: float = 0.0
    #: In a weighted build: how far the cuts are predicted to have moved the value.
    shift: float = 0.0
    #: In a weighted build: the largest bond so far.
    bond: int = 1
    #: Whether χ lies so far past the first-order values of a short chain that no block is sparse.
    dense: bool = False

    @property
    def _budget(self) -> float:
        return PLANNED_SHARE * max(self.forecast, self.forced)

    def allowance(self, updates_left: int) -> float:
        """What each of the next updates may drop by choice."""
        return max(self._budget - self.chosen, self._budget / 10) / updates_left

    def affords_single_precision(self, updates: int) -> bool:
        rounding = _SINGLE_ROUNDING * (_DENSE_ROUNDING if self.dense else 1)
        return self._budget > 4 * updates * rounding

    def record(self, losses: Sequence[Loss], single_precision: bool) -> None:
        self.forced += sum(loss.weight for loss in losses if loss.saturated)
        self.chosen += sum(loss.weight for loss in losses if not loss.saturated)
        self.chosen += single_precision * len(losses) * _SINGLE_ROUNDING

    @property
    def is_sound(self) -> bool:
        """Whether the forecast held, or there was none."""
        return self.forecast == 0 or self.chosen <= ACCEPTED_SHARE * self.forced

    def retry(self) -> "Account":
        """A fresh start from what was measured, with a lower forecast and at last with none."""
        forecast = min(self.forced / 2 or _FINER * self.chosen, self.forecast / 2)
        forecast *= forecast > _LEAST_FORECAST
        return Account(forecast, self.steep, dense=self.dense)
