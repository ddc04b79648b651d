"""PEC, ZNE and TEM in one shape, and the choice among them (docs/method.md)."""

from qemscale.techniques.combination import Combined, rule_from_dict
from qemscale.techniques.design import Design, PlannedBatch
from qemscale.techniques.designer import TECHNIQUES, Designer
from qemscale.techniques.tem import cut

__all__ = ["TECHNIQUES", "Combined", "Design", "Designer", "PlannedBatch", "cut", "rule_from_dict"]
