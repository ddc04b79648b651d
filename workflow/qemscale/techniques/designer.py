"""The choice among the techniques, for a number of shots or for a precision."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.device.arguments import read_terms
from qemscale.errors import InputError, finite_number, whole_number
from qemscale.forecast import signal
from qemscale.techniques.combination import STATED_EXCESS, DecayFit, SingleMean
from qemscale.techniques.design import Allowance, Design, PlannedBatch
from qemscale.techniques.outlook import Outlook, Subject
from qemscale.techniques.pec import PecDesigner
from qemscale.techniques.tem import TOO_SLOW, Build, TemDesigner, Timing
from qemscale.techniques.zne import ZneDesigner
from qemscale.text import require_choice

TECHNIQUES = ("none", "pec", "zne", "tem")
NAMES = {"none": "no mitigation", "pec": "PEC", "zne": "ZNE", "tem": "TEM"}
SHOTS_PER_CIRCUIT, BUILD_SECONDS = 32, 30.0
#: A pilot takes this share of the circuits, and is not run with fewer than so many.
PILOT_SHARE, _FEWEST_PILOT_CIRCUITS = 0.1, 16
#: For a precision, twice the shots are spent if that lowers the total error by 2^(1/6).
_ERROR_POWER = 6
#: For a precision, each batch gets so many circuits, to show the scatter between them.
_FEWEST_CIRCUITS = 64
_MOST_SHOTS = 1e18
#: Of errors within this factor of the least, the technique that is simplest to run is taken.
_TIE, _SIMPLEST_FIRST = 1.02, ("none", "tem", "zne", "pec")


class Designer:
    """Sets up each technique for one observable of one noisy circuit, and picks the best.

    Args:
        circuit: The circuit, which starts from |0…0⟩.
        noise: One layer of noise before each of its layers.
        observable: A Pauli label, or a dict of labels and weights.
        forecast: Its forecast, if that has been made already.
        build: Gives M†[O] at a bond dimension; by default `modify_observable` does. With False,
            TEM's error is only estimated.
        variance_factor: What undoing readout error multiplies the variance by.
        max_bond: The largest χ to try.
        build_seconds: χ is raised only while `forecast_cost` puts a build below this.
        timing: Gives the seconds of a build at a bond dimension, in place of `forecast_cost`. They
            then limit the first build too, without which "auto" leaves TEM out.
    """

    def __init__(
        self,
        circuit: Circuit,
        noise: Sequence[NoiseLayer],
        observable: str | Mapping[str, float],
        forecast: signal.Forecast | None = None,
        build: Build | bool | None = None,
        variance_factor: float = 1.0,
        max_bond: int = 128,
        build_seconds: float = BUILD_SECONDS,
        timing: Timing | None = None,
    ) -> None:
        check_noise(circuit, noise)
        terms = read_terms(observable, circuit.n_qubits)
        self.forecast = forecast or signal.forecast(circuit, noise, terms)
        factor = finite_number("variance_factor", variance_factor, minimum=1)
        if build_seconds != math.inf:
            finite_number("build_seconds", build_seconds, minimum=0)
        subject = Subject(circuit, noise, terms, self.forecast, factor)
        max_bond = whole_number("max_bond", max_bond)
        self._tem = TemDesigner(subject, build, max_bond, build_seconds, timing)
        self._piloted = False
        self._expect(Outlook.of(subject))

    def design(
        self,
        technique: str = "auto",
        shots: float | None = None,
        circuits: int | None = None,
        *,
        precision: float | None = None,
        shots_per_circuit: int | None = None,
        pilot: bool = True,
    ) -> Design:
        """The design with the least total error for `shots`, or the cheapest for a `precision`.

        A precision bounds the standard error. More shots are spent where they clearly lower the
        total error, until that reaches the precision too. `circuits` is the most to use; by
        default each has 32 shots. "auto" may return a pilot: run it, `learn`, and ask again.
        """
        require_choice("technique", technique, ("auto", *TECHNIQUES))
        if (shots is None) == (precision is None):
            raise InputError("give either the shots or a precision")

        def allow(count: float) -> Allowance:
            return _allowance(count, circuits, shots_per_circuit, spare=shots is None)

        if shots is None:
            if (goal := finite_number("precision", precision)) <= 0:
                raise InputError(f"precision must be above 0, not {goal:g}")
            allowance = allow(self._shots_for(goal, lambda n: self._at(technique, allow(n))))
        else:
            allowance = allow(finite_number("shots", shots, minimum=1))
        trial = self._pilot(allowance) if pilot and technique == "auto" else None
        return trial or self._at(technique, allowance)

    def compare(
        self, shots: float, circuits: int | None = None, *, shots_per_circuit: int | None = None
    ) -> dict[str, Design]:
        """Every technique's design for the same shots and circuits."""
        count = finite_number("shots", shots, minimum=1)
        allowance = _allowance(count, circuits, shots_per_circuit)
        return {technique: self._at(technique, allowance) for technique in TECHNIQUES}

    def learn(self, pilot: Design, means: ArrayLike, stderrs: ArrayLike) -> None:
        """Take in the mean and the standard error of each batch of a pilot."""
        if not isinstance(pilot.rule, DecayFit):
            raise InputError("only a pilot, or a design of ZNE, tells how the signal decays")
        measured = np.asarray(means, dtype=float), np.asarray(stderrs, dtype=float)
        pilot.rule.combine(*measured)
        self._expect(self.outlook.after(pilot.rule, *measured))
        self._piloted = True

    def _expect(self, outlook: Outlook) -> None:
        self.outlook, self._zne, self._pec = outlook, ZneDesigner(outlook), PecDesigner(outlook)

    def _at(self, technique: str, allowance: Allowance, rival: float = math.inf) -> Design:
        if technique == "auto":
            return self._choose(allowance)
        plain = self._unmitigated(allowance)
        if technique == "none":
            return plain
        if technique == "tem":
            design = self._tem.design(self.outlook, allowance, rival)
        else:
            design = (self._zne if technique == "zne" else self._pec).design(allowance)
        if design.batches and design.expected_bias > max(plain.expected_bias, plain.stderr):
            reason = (
                f"{NAMES[technique]} states a bias of {design.bias:.2g}, and the noise moves the "
                f"value by only about {plain.expected_bias:.2g}."
            )
            return replace(design, worthwhile=False, reason=reason)
        return design

    def _unmitigated(self, allowance: Allowance) -> Design:
        outlook = self.outlook
        lost, doubt = outlook.unmitigated_bias
        variance = float(outlook.shot_variance(outlook.ideal * outlook.curve(1.0)))
        bias = lost + STATED_EXCESS * doubt
        return Design(
            "none",
            (PlannedBatch(allowance.shots, allowance.circuits),),
            SingleMean(bias),
            math.sqrt(variance / allowance.shots),
            math.hypot(lost, doubt),
            bias,
            "The observable is measured as it is.",
        )

    def _choose(self, allowance: Allowance) -> Design:
        designs: list[Design] = []
        for technique in TECHNIQUES:
            # TEM is built wherever it could tie, so an estimate of it is never chosen.
            rival = _TIE**2 * min((design.error for design in designs), default=math.inf)
            designs.append(self._at(technique, allowance, rival))
        designs.sort(key=lambda design: design.error)
        tied = [design for design in designs if design.error <= _TIE * designs[0].error]
        best = min(tied, key=lambda design: _SIMPLEST_FIRST.index(design.technique))
        others = [design for design in designs if design is not best]
        listed = [f"{d.error:.2g} with {NAMES[d.technique]}" for d in others if d.batches]
        basis = "After a pilot, the" if self._piloted else "The"
        comparison = f"{basis} expected error is {best.error:.2g}, against {', '.join(listed)}."
        sentences = [best.reason, comparison]
        sentences += [
            TOO_SLOW if d.reason == TOO_SLOW else f"{NAMES[d.technique]} would fail."
            for d in others
            if not d.batches
        ]
        if best.technique == "none" and best.expected_bias > 2 * best.stderr:
            sentences.append("These shots are too few for any technique to remove the bias.")
        return replace(best, reason=" ".join(sentences))

    def _pilot(self, allowance: Allowance) -> Design | None:
        """Two gains of ZNE, if the forecast cannot tell the signal's size and decay."""
        circuits = int(PILOT_SHARE * allowance.circuits)
        if self._piloted or self.forecast.converged or self.forecast.solved:
            return None
        if circuits < max(_FEWEST_PILOT_CIRCUITS, allowance.fewest):
            return None
        design = self._zne.design(allowance._replace(circuits=circuits))
        reason = f"A pilot measures the damping first. {self.forecast.reason or ''}".strip()
        return replace(design, is_pilot=True, reason=reason)

    def _shots_for(self, precision: float, design_at: Callable[[float], Design]) -> float:
        def price(shots: float) -> float:
            design = design_at(shots)
            if design.stderr > precision or not math.isfinite(design.error):
                return math.inf
            excess = max(design.error / precision, 1)
            return math.log(design.shots) + _ERROR_POWER * math.log(excess)

        least = float(self.outlook.shot_variance(self.outlook.subject.limit)) / precision**2
        shots, prices = min(max(least, 1.0), _MOST_SHOTS), {}
        while True:
            prices[shots] = price(shots)
            shots *= 2
            if shots > _MOST_SHOTS or math.log(shots) > min(prices.values()):
                break
        if math.isinf(min(prices.values())):
            return _MOST_SHOTS
        middle = min(prices, key=prices.__getitem__)
        return min((middle * 2 ** (np.arange(-7, 8) / 8)).tolist(), key=price)


def _allowance(
    shots: float, circuits: int | None, shots_per_circuit: int | None, spare: bool = False
) -> Allowance:
    """At most `shots`, or with `spare` at least so many, and enough circuits to show a scatter."""
    most = math.inf if circuits is None else whole_number("circuits", circuits)
    if shots_per_circuit is not None:
        each = whole_number("shots_per_circuit", shots_per_circuit)
    elif circuits is None or spare:
        each = max(SHOTS_PER_CIRCUIT, math.ceil(shots / most))
        each = each if spare else min(each, max(1, int(shots // _FEWEST_CIRCUITS)))
    else:
        each = max(1, int(shots // circuits))
    count = max(math.ceil(shots / each), _FEWEST_CIRCUITS) if spare else max(1, shots // each)
    return Allowance(int(min(count, most)), each, int(min(_FEWEST_CIRCUITS, most / 2)) * spare)
