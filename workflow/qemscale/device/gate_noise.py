"""A circuit's layers of noise, put together from a map for each gate."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, renumbered, support
from qemscale.device.gate_checks import doubts
from qemscale.device.matching import Match
from qemscale.device.schedule import Step
from qemscale.errors import InputError
from qemscale.formats.learned_gates import side_by_side
from qemscale.formats.learned_layer import GateKey, LearnedLayer
from qemscale.text import excerpt


def as_gate_noise(layers: Sequence[LearnedLayer]) -> list[LearnedLayer] | None:
    """`(gate pairs, map)` tuples as the noise of single gates, if each keeps to its one gate."""
    found = []
    for layer in layers:
        if layer.qubits or len(layer.pairs or ()) != 1:
            return None
        (pair,) = layer.pairs or ()
        if not support(layer.noise) <= set(pair):
            return None
        noise = renumbered(layer.noise, {pair[0]: 0, pair[1]: 1}, 2)
        found.append(replace(layer, noise=noise, of_gate=GateKey(None, pair)))
    return found


def by_each_gate(
    steps: Sequence[Step], given: Sequence[LearnedLayer], layout: Sequence[int], notes: list[str]
) -> tuple[list[LearnedLayer], dict[Step, Match]]:
    """A layer for each distinct step, in the circuit's numbers. `given` is in the device's."""
    table = {layer.of_gate: layer for layer in given}
    silent = replace(given[0], noise=NoiseLayer.from_sparse_list([], 2))
    missing: dict[str, None] = {}
    served: dict[Hashable, list[Gate]] = {}

    def noise_of(gate: Gate) -> LearnedLayer:
        pair = (layout[gate.qubits[0]], layout[gate.qubits[1]])
        for key in GateKey(gate.name, pair), GateKey(None, pair), GateKey(gate.name, None):
            if key in table:
                if key.name is None:
                    served.setdefault(key, []).append(gate)
                return table[key]
        if (back := table.get(GateKey(None, pair[::-1]))) and gate.is_symmetric:
            served.setdefault(back.of_gate, []).append(gate)
            return replace(back, noise=renumbered(back.noise, {0: 1, 1: 0}, 2))
        missing[str(gate)] = None
        return silent

    layers: list[LearnedLayer] = []
    known: dict[frozenset[object], Match] = {}
    matches = {}
    for step in steps:
        if key := step.key:
            if key not in known:
                known[key] = Match(len(layers))
                placed = zip(step.pairs, map(noise_of, step.entanglers), strict=True)
                layers.append(side_by_side(placed, len(layout)))
            matches[step] = known[key]
    if missing:
        keys = [" ".join(str(x) for x in key if x) for key in table if key]
        lacking = f"the noise has no map for {excerpt(list(missing), 80)}"
        # In a simulator's model a gate without an error has none; a list of maps has a gap.
        everything = {str(gate) for step in steps for gate in step.entanglers}
        if len(missing) == len(everything) or any(key and not key.name for key in table):
            raise InputError(
                f"{lacking}, only for {excerpt(keys, 80)}; transpile the circuit to those gates, "
                "or give the others' maps"
            )
        notes.append(f"{lacking}, which count as noiseless; it has {excerpt(keys, 80)}")
    notes += doubts(served, ())
    return layers, matches
