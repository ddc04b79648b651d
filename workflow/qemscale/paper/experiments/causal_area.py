"""The damping of low-weight observables against their causal area."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from qemscale.arrays import Floats
from qemscale.core import clifford
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.sampling import stream
from qemscale.paper.experiments.pauli_frames import Experiment
from qemscale.paper.experiments.setting import draw
from qemscale.progress import track
from qemscale.theory.corrected import felt_widths

#: ε and M of the experiment on shots.
ERROR_RATE, SHOTS = 0.005, 10_000
_STRINGS, _POINTS = 16, 8


class Patch(NamedTuple):
    """Observables with a letter on each of `weight` neighbouring qubits, from qubit `first` on."""

    n_qubits: int
    depth: int
    first: int
    weight: int


#: The front is fitted on the first patch alone. The others are wider, deeper or meet the ends.
PATCHES = (Patch(60, 40, 30, 1), Patch(80, 60, 36, 8), Patch(21, 60, 10, 2), Patch(50, 80, 0, 1))


def areas(patch: Patch, circuits: int, seed: int) -> tuple[Floats, Floats]:
    """|𝓐| and the area that is felt, −2 ln K/ε, for the last 1, 2, … layers of each circuit."""
    support = range(patch.first, patch.first + patch.weight)
    felt = np.empty((circuits, patch.depth))
    for index in range(circuits):
        circuit, noise = draw(patch.n_qubits, patch.depth, 1.0, seed, index)
        strings = np.zeros((_STRINGS, patch.n_qubits), dtype=np.uint8)
        letters = stream(seed, "patch", *patch, index).integers(1, 4, (_STRINGS, patch.weight))
        strings[:, support] = letters
        logs = clifford.layer_log_fidelities(circuit, noise, strings).mean(axis=1)
        felt[index] = -2 * np.cumsum(logs[::-1])
    return np.cumsum(causal_cone(circuit, support).sum(axis=1)[::-1]).astype(float), felt


def sampled_signal(patch: Patch, seed: int) -> dict[str, Floats]:
    """Z on the patch after the last few layers of one circuit, exactly and on sampled shots."""
    circuit, noise = draw(patch.n_qubits, patch.depth, ERROR_RATE, seed)
    support = range(patch.first, patch.first + patch.weight)
    label = "".join("Z" if qubit in support else "I" for qubit in range(patch.n_qubits))
    rows = []
    for depth in np.linspace(0, patch.depth, _POINTS + 1)[1:].round().astype(int):
        last = Circuit(patch.n_qubits, circuit.layers[-depth:]), noise[-depth:]
        experiment = Experiment(*last, label, stream(seed, "causal shots", depth))
        area, exact = causal_cone(last[0], support).sum(), clifford.damping(*last, [label])[0]
        rows.append([depth, area, exact, experiment.tem(1.0, SHOTS, 1)[0]])
    names = ("shot_depth", "shot_cone", "shot_exact", "shot_signal")
    return dict(zip(names, np.transpose(rows), strict=True))


def causal_study(circuits: int, seed: int) -> dict[str, Any]:
    """One row per patch and depth, with the circuits' mean felt area; the front; the shots."""
    rows = []
    for index, patch in enumerate(track(PATCHES, "observables")):
        cone, felt = areas(patch, circuits, seed)
        error = felt.std(axis=0) / np.sqrt(max(circuits - 1, 1))
        depths = np.arange(1, patch.depth + 1)
        rows.append([np.full(patch.depth, index), depths, cone, felt.mean(axis=0), error])
    measured = rows[0][3]
    fit = scipy.optimize.least_squares(
        lambda x: np.cumsum(felt_widths(*PATCHES[0], x)) / measured - 1, [1, 0]
    )
    columns = zip(("patch", "depth", "cone", "felt", "felt_error"), np.hstack(rows), strict=True)
    return {"patches": PATCHES, "front": fit.x, **dict(columns), **sampled_signal(PATCHES[0], seed)}
