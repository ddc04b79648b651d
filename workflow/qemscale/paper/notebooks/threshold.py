"""The χ* that Table I and Fig. 2 use."""

from qemscale.paper.maps.threshold_fit import ThresholdLaw
from qemscale.paper.notebooks.page import Page


def chosen_threshold(page: Page) -> tuple[ThresholdLaw | None, str]:
    """The fitted law, or None for the paper's, and what a reader must be told about it."""
    if page.config.budgets.threshold == "paper":
        on_a_line = page.config.device.connectivity == "line"
        return None, "" if on_a_line else r"$\chi^*$ is the paper's, fitted on a line"
    (fit,) = page.load("fit")
    law = ThresholdLaw.of(fit)
    return law, law.label.replace("χ*", r"$\chi^*$") + rf", to $L={fit.parameters['depth']}$"
