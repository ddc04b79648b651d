"""Figures of the simulated experiments."""

from functools import lru_cache

from qemscale.paper.config.device import contents, fingerprint
from qemscale.paper.config.figures.base import Figure, Inputs
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.device_noise import device_layers
from qemscale.paper.jobs.tasks import task


def _sampled(config: Config) -> dict[str, int]:
    section = config.experiments
    return {
        "qubits": section.n_qubits,
        "depth": section.depth,
        "shots": section.shots,
        "repeats": section.repeats,
        "bond": section.max_bond,
        "seed": config.seed,
    }


def _shots(config: Config) -> Inputs:
    settings = _sampled(config) | {"errors": config.experiments.errors}
    # Only the overheads are wanted under dephasing, and they need repeats rather than shots.
    brief = {"shots": 1024, "repeats": 10 * config.experiments.repeats}
    return {
        "scan": [task("shots", noise="sampled", **settings)],
        "dephasing": [task("shots", noise="dephasing", **settings | brief)],
    }


def _drift(config: Config) -> Inputs:
    settings = _sampled(config)
    settings |= {"depth": max(settings["depth"] // 3, 1), "shots": settings["shots"] // 2}
    return {"drift": [task("drift", drifts=config.experiments.drifts, **settings)]}


def _mirror(config: Config) -> Inputs:
    section = config.experiments
    size = {"qubits": section.n_qubits, "depth": section.depth, "rate": section.error_rate}
    more = {"gates": section.t_gates, "circuits": section.circuits, "seed": config.seed}
    return {"mirror": [task("mirror", **size, **more)]}


def _causal_area(config: Config) -> Inputs:
    return {"areas": [task("causal_area", circuits=config.experiments.circuits, seed=config.seed)]}


def _laws(config: Config) -> Inputs:
    section = config.experiments
    shared = {"area": section.law_area, "seed": config.seed}
    return {
        "spread": [task("spread", circuits=max(section.circuits // 8, 4), **shared)],
        "compression": [task("compression_law", bond=section.law_bond, **shared)],
    }


@lru_cache(maxsize=16)
def _branches(path: str, contents: bytes | None, qubit_order: str) -> bool:
    return bool(device_layers(path, qubit_order))


def _local(config: Config) -> Inputs:
    section, seed = config.local_observables, config.seed
    size = {"qubits": section.n_qubits, "depth": section.depth}
    clifford = task(
        "local_clifford", **size, eps=section.error_rate, bond=section.max_bond, seed=seed
    )
    chain = task(
        "local_chain",
        qubits=section.chain_qubits,
        steps=section.chain_steps,
        eps=section.ising_error_rate,
        bonds=section.chain_bonds,
        seed=seed,
    )
    noise = config.device.noise
    branches = noise and _branches(noise, contents(noise), config.device.qubit_order)
    device = task(
        "local_device",
        rows=section.heavy_hex_rows,
        steps=section.heavy_hex_steps,
        eps=section.ising_error_rate,
        bonds=section.heavy_hex_bonds,
        seed=seed,
        device=fingerprint(config) if branches else None,
    )
    return {"clifford": [clifford], "chain": [chain], "heavyhex": [device]}


FIGURES = [
    Figure(
        "extra_shots",
        "Spread and bias of PEC, ZNE and TEM over repeated experiments on sampled shots, beside "
        "Table I; where ZNE's error formula runs out of shots; overheads under pure dephasing.",
        inputs=_shots,
    ),
    Figure(
        "extra_drift",
        "The error from mitigating drifted noise with a stale model, beside ½εN√L·Θ.",
        inputs=_drift,
    ),
    Figure(
        "extra_mirror",
        "ZNE's extrapolation bias and TEM's diagonal-measurement bias in the mirrored circuit, "
        "against the number of T gates.",
        inputs=_mirror,
    ),
    Figure(
        "extra_causal_area",
        "The damping of low-weight observables against their causal area, on sampled shots and "
        "exactly.",
        inputs=_causal_area,
    ),
    Figure(
        "extra_corrected_laws",
        "The corrected laws for the variance of ln K and for TEM's compression error, on the "
        "circuits that they were fitted on and on others.",
        inputs=_laws,
    ),
    Figure(
        "extra_local_observables",
        "TEM's error against the observable's weight and against χ: with the paper's map, with "
        "the paper's norm in the causal cone, and with the observable's norm there. The circuits "
        "are Clifford brickwork, a chain and a heavy-hex device.",
        inputs=_local,
    ),
]
