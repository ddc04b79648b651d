"""The figure of the race of the techniques."""

from qemscale.paper.config.figures.base import Figure, Inputs
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.tasks import task

#: Enough Pauli strings to solve the paper's circuit and the Ising chain outright.
_ALL_STRINGS = 2**16


def _courses(config: Config) -> Inputs:
    race = config.technique_race
    sizes = {
        "random": (race.n_qubits, race.error_rate, _ALL_STRINGS),
        "ising": (race.n_qubits, race.error_rate, _ALL_STRINGS),
        "interacting": (
            race.interacting_qubits,
            race.interacting_error_rate,
            race.interacting_strings,
        ),
    }
    shared = {
        "depths": race.depths,
        "circuits": race.circuits,
        "shots": race.shots_per_circuit,
        "bond": race.max_bond,
        "seed": config.seed,
    }
    return {
        name: [task("technique_race", course=name, qubits=n, eps=eps, strings=strings, **shared)]
        for name, (n, eps, strings) in sizes.items()
    }


FIGURES = [
    Figure(
        "extra_technique_race",
        "Total error against depth at equal shots and circuits, for no mitigation, PEC, ZNE, TEM "
        "and the automatic choice, beside Table I: on the paper's random circuit, an Ising chain "
        "and a small interacting chain.",
        inputs=_courses,
    )
]
