"""The techniques' errors for one circuit and observable, from the estimator's own designs."""

import math
from functools import cache, partial
from typing import Any

from qemscale.forecast.convergence import NEAR_ZERO
from qemscale.planner import advice
from qemscale.planner.exposure import Exposure
from qemscale.planner.inverse import requirements
from qemscale.planner.machine import Build
from qemscale.planner.problem import Problem
from qemscale.planner.wording import duration, number, with_error
from qemscale.techniques import TECHNIQUES, Design, Designer
from qemscale.techniques.designer import NAMES
from qemscale.tem.measure.variance import noiseless_variance
from qemscale.theory import table1
from qemscale.theory.budget import LOG_CEILING

#: The longest that a plan spends on one build of M†[O], on the reference core.
BUILD_SECONDS = 5.0
#: Without a target, an error is acceptable while it is below this share of the signal.
_USEFUL = 0.7
_MOST_SHOTS = 1e18
#: What stands for an infinite error, as it does in the paper's budgets.
_CEILING = math.exp(LOG_CEILING / 2)
_BIASES = {"none": "damping", "pec": "uncancelled", "zne": "extrapolation", "tem": "compression"}


class Comparison:
    """Every technique's design for the plan's shots, and the choice among them."""

    def __init__(
        self, exposure: Exposure, build: Build | None, shots_per_circuit: int | None
    ) -> None:
        self.exposure, self.problem, self.repeats = exposure, exposure.problem, shots_per_circuit
        work, self._design = exposure.workload, cache(self._new_design)
        given = work.circuit, list(work.modelled_noise()), exposure.terms
        designer = partial(Designer, *given, build_seconds=BUILD_SECONDS)
        # A dear build is made only where the estimate says that TEM would win.
        is_quick = build is not None and build.cost.seconds <= BUILD_SECONDS
        self.designer = designer(build=None if is_quick else False)
        self.forecast = self.designer.forecast
        if not is_quick and self._best() == "tem":
            self.designer, self._design = designer(self.forecast), cache(self._new_design)
        self.variance = noiseless_variance(exposure.terms, work.circuit.n_qubits)
        #: The size of the ideal signal, as far as the forecast knows it.
        self.signal = self.designer.outlook.size

    def entries(self) -> advice.Entries:
        return {name: self._entry(name) for name in TECHNIQUES}

    def answer(self, target: float | None) -> dict[str, Any]:
        """The fields of a `Plan` that depend on how the errors are found."""
        found, best, needs = self.forecast, self._best(), None
        if target is not None:
            needs = {
                name: requirements(self.problem, target, partial(self._errors, name))
                for name in TECHNIQUES
            }
        entry = self._entry(best)
        is_enough = entry["total"] <= (target or max(_USEFUL * self.signal, NEAR_ZERO * found.norm))
        verdict = self._verdict(best, entry, is_enough, target, needs)
        if found.solved and found.ideal_error <= (target or math.inf):
            value = with_error(found.ideal, found.ideal_error)
            verdict = (
                f"No device is needed: the forecast finds the ideal value, {value}. "
                f"On the device, {verdict[0].lower()}{verdict[1:]}"
            )
        # One string keeps its damping in a Clifford circuit, even if its mean is zero.
        is_one_path = self.problem.clifford and len(self.exposure.terms) == 1
        is_exact = found.exact and (is_one_path or not found.near_zero)
        kind = "forecast" if not is_exact else "exact" if self.exposure.certain else "modelled"
        fields = "ideal", "ideal_error", "noisy", "converged", "reason", "solved", "strings"
        return {
            "damping": found.damping,
            "damping_kind": kind,
            "requirements": needs,
            "best": best,
            "recommended": best if is_enough else None,
            "recommendation": verdict,
            "warnings": [],
            "forecast": {name: getattr(found, name) for name in fields}
            | {"damping_range": list(found.damping_range)},
        }

    def _best(self) -> str:
        return self._design("auto", self.problem.shots).technique

    def _new_design(self, name: str, shots: float) -> Design:
        shots = min(shots, _MOST_SHOTS)
        repeats = self.repeats and min(self.repeats, int(shots))
        return self.designer.design(name, shots, shots_per_circuit=repeats, pilot=False)

    def _entry(self, name: str) -> dict[str, Any]:
        design = self._design(name, self.problem.shots)
        random, bias = min(design.stderr, _CEILING), min(design.expected_bias, _CEILING)
        systematic = {_BIASES[name]: bias} | ({} if name == "none" else {"drift": self._drift()})
        if name == "tem":
            systematic["truncation"] = 0.0
        terms, overhead = {"random": random, **systematic}, self._overhead(design)
        entry = {
            "overhead": overhead,
            "log10_overhead": math.log10(overhead),
            "random": random,
            "log10_random": math.log10(random),
            "bias": bias,
            "systematic": systematic,
            "total": math.hypot(*terms.values()),
            "dominant": max(terms, key=terms.__getitem__),
            "design": design.reason,
            "hopeless": not design.batches,
        }
        if name == "zne" and design.batches:
            entry["gains"] = [1 + batch.scale for batch in design.batches]
            entry["shot_shares"] = [batch.shots / design.shots for batch in design.batches]
        return entry

    def _overhead(self, design: Design) -> float:
        """The mean square of one shot, over that of a shot without mitigation."""
        if design.technique == "none":
            return 1.0
        if not design.batches:
            return _CEILING**2
        mean = self.forecast.ideal - self.forecast.offset
        square = design.shots * min(design.stderr, 1e100) ** 2 + min(mean**2, self.variance)
        return max(square / self.variance, 1.0)

    def _drift(self) -> float:
        """The paper's drift error, for the errors that this signal feels."""
        felt, depth = 2 * abs(math.log(max(self.forecast.damping, 1e-300))), self.problem.depth
        drift = table1.drift_error(1, depth, felt / depth, self.problem.settings.drift)
        return self.signal * float(drift)

    def _errors(self, name: str, changed: Problem) -> tuple[float, float]:
        """The random and systematic errors with other shots, or roughly with other noise.

        The overhead's logarithm grows in proportion to the errors in a shot. So does the bias
        without mitigation, and with it the bias is of second order.
        """
        deeper = changed.depth / self.problem.depth
        more = deeper * changed.error_rate / self.problem.error_rate
        # Shots that differ by under a per cent share a design, since a search asks for many.
        shots = changed.shots if more == 1 else self.problem.shots
        if shots != self.problem.shots:
            shots = 1.01 ** math.floor(math.log(shots, 1.01))
        design = self._design(name, shots)
        if not design.batches:
            return _CEILING, _CEILING
        growth = math.exp(min((more - 1) * math.log(self._overhead(design)) / 2, LOG_CEILING / 2))
        random = design.stderr * growth * (1 if more == 1 else math.sqrt(shots / changed.shots))
        if name == "none":
            return random, design.expected_bias * more
        drift = self._drift() * more / math.sqrt(deeper)
        return random, math.hypot(design.expected_bias * more**2, drift)

    def _verdict(
        self,
        best: str,
        entry: dict[str, Any],
        is_enough: bool,
        target: float | None,
        needs: advice.Entries | None,
    ) -> str:
        cause = {"random": "shot noise", "drift": "drift"}.get(entry["dominant"], "bias")
        time = duration(self.problem.resources.wall_time)
        run = f"{number(self.problem.shots)} shots" if self.problem.fixed_shots else time
        outcome = f"an error of {number(entry['total'])} in {run}, mostly {cause}"
        use = f"Use {NAMES[best]}: expect {outcome}"
        nearest = f"the best, {NAMES[best]}, has {outcome}"
        if target is None or needs is None:
            if is_enough:
                return f"{use}."
            return f"None of them rescues this circuit: {nearest}, which is as large as the signal."
        if is_enough:
            enough = advice.run_length(self.problem, needs[best])
            return f"{use}; {enough} would do for {number(target)}."
        remedies = advice.remedies(self.problem, needs[best])
        return f"None of them reaches {number(target)}: {nearest}{remedies}"
