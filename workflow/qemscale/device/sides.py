"""On which side of its gates each noise channel acts, and the layers that follow from that."""

from collections.abc import Iterable

from qemscale.core.gates import Gate
from qemscale.core.layering import fits_one_layer, pack
from qemscale.core.noise import NoiseLayer
from qemscale.core.program import Position
from qemscale.device.assumptions import SideAssumed
from qemscale.device.schedule import Step
from qemscale.formats.learned_layer import LearnedLayer


def noise_side(
    step: Step, layer: LearnedLayer, given: str | None, notes: list[str], rules: list[str]
) -> Position:
    """The caller's choice comes first, then the box's, then the learner's."""
    if given is not None:
        return "before" if given == "before" else "after"
    # NoiseLearner, which lists its qubits, learns without boxes: they cannot speak for its noise.
    if step.box and step.box.position and not layer.qubits:
        rules.append(f"the noise acts {step.box.position} the gates, as their box says")
        return step.box.position
    if layer.position:
        rules.append(f"the noise acts {layer.position} the gates, as in its learner's model")
        return layer.position
    notes.append(
        SideAssumed(
            "the learned noise does not say on which side of the two-qubit gates it acts, and is "
            "taken to act before them; `position` sets this"
        )
    )
    return "before"


def cut_at_noise(
    timeline: Iterable[Step | Gate],
    placed: dict[Step, NoiseLayer],
    sides: dict[Step, Position],
    n_qubits: int,
    preparation: NoiseLayer | None,
) -> tuple[tuple[tuple[Gate, ...], ...], list[NoiseLayer], list[int]]:
    """Start a layer at each noise channel.

    Gives the layers, their noise, and where the noise of each step stands.
    """
    silence = NoiseLayer.from_sparse_list([], n_qubits)
    runs: list[tuple[NoiseLayer, list[Gate]]] = [(preparation or silence, [])]
    for item in timeline:
        if isinstance(item, Gate):
            runs[-1][1].append(item)
            continue
        if sides.get(item) == "before":
            runs.append((placed[item], []))
        runs[-1][1].extend(item.gates)
        if sides.get(item) == "after":
            runs.append((placed[item], []))
    layers: list[tuple[Gate, ...]] = []
    noise: list[NoiseLayer] = []
    starts = []
    for channel, gates in runs:
        if channel not in (silence, preparation):
            starts.append(len(layers))
        elif channel is silence and not gates:
            continue
        packed = [gates] if fits_one_layer(gates) else pack(gates)
        layers += map(tuple, packed)
        noise += [channel] + [silence] * (len(packed) - 1)
    return tuple(layers), noise, starts
