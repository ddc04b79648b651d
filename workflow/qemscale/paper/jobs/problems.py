"""The circuit and the noise that a data file's name stands for.

Besides its size, ε and seed, a name may hold these. Without them it is the paper's brickwork.

    graph    ring, grid, heavy-hex or all-to-all; own, if a file brings another
    family   haar or ising, with its `angles`; other, if a file is not a Clifford circuit
    file     the key of the user's circuit
    device   the key of the user's learned noise
"""

import math
from collections.abc import Mapping
from itertools import cycle, islice
from typing import Any

from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.paper.circuits import families, graphs, patches
from qemscale.paper.circuits.graphs import Wiring
from qemscale.paper.circuits.own import read_own
from qemscale.paper.circuits.patches import Problem
from qemscale.paper.jobs import user_files
from qemscale.paper.jobs.device_noise import quiet_patch, read_line
from qemscale.paper.maps.tiling import tile

Parameters = Mapping[str, Any]


def draw_problem(job: Parameters) -> Problem:
    """The circuit, with sampled noise or the user's learned layers."""
    device = job.get("device")
    learned = {"noise": user_files.kept(device), **user_files.options(device)} if device else {}
    if "file" in job:
        circuit, noise = _from_file(job, learned)
        wiring = Wiring.of(circuit)
    else:
        wiring, noise = _on_graph(job, learned)
        family, angles = job.get("family", "clifford"), job.get("angles", ())
        circuit = families.circuit_on(wiring, family, job["seed"], angles)
    if not learned:
        return circuit, families.noise_on(wiring, job["eps"], job["seed"])
    if learned["rescale"] and (own := realised_error_rate(noise)):
        noise = [layer.scaled(math.log1p(job["eps"]) / math.log1p(own)) for layer in noise]
    return circuit, noise


def _on_graph(job: Parameters, learned: Parameters) -> tuple[Wiring, list[NoiseLayer]]:
    n_qubits, depth, graph = job["qubits"], job["depth"], job.get("graph", "line")
    if graph == graphs.OWN:
        step, noise = quiet_patch(learned["noise"], learned["qubit_order"], n_qubits)
        return Wiring.repeating(n_qubits, step, depth), list(islice(cycle(noise), depth))
    wiring = graphs.wiring(graph, n_qubits, depth, job["seed"])
    if not learned:
        return wiring, []
    line = read_line(learned["noise"], learned["qubit_order"], learned["chain"] or n_qubits)
    return wiring, tile(line.layers, n_qubits, depth)


def _from_file(job: Parameters, learned: Parameters) -> Problem:
    """Its first layers; a figure with fewer qubits takes a patch from its middle."""
    path = user_files.kept(job["file"])
    circuit, noise = read_own(path, learned.get("noise"), learned.get("qubit_order"))
    places = patches.places_for(circuit, job["qubits"])
    circuit, noise = patches.first_layers(circuit, noise, job["depth"])
    return patches.gates_within(circuit, places), [patches.noise_within(x, places) for x in noise]
