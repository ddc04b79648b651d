"""The table and the figures that come from formulas."""

from qemscale.errors import InputError
from qemscale.paper.config.circuit import is_clifford
from qemscale.paper.config.figures.base import Figure, Inputs, sample
from qemscale.paper.config.figures.tem import threshold_fit
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.tasks import task


def _optima(config: Config) -> Inputs:
    section = config.zne_optimum
    shared = {"errors": section.errors, "starts": section.starts, "seed": config.seed}
    return {"optima": [task("zne_optimum", points=points, **shared) for points in section.points]}


def _threshold(config: Config) -> Inputs:
    if config.budgets.threshold == "paper":
        return {}
    if config.circuit.file or not is_clifford(config):
        raise InputError(
            "config key 'budgets.threshold': a law for χ* is fitted only on random Clifford "
            "circuits; set it to paper, or set circuit.family to clifford with no circuit.file"
        )
    return threshold_fit(config)


def _table(config: Config) -> Inputs:
    return _optima(config) | _threshold(config)


def _overhead(config: Config) -> Inputs:
    section = config.overhead
    noise = sample(config, section.n_qubits, section.depth, section.error_rate)
    return {"bound": [task("lower_bound", **noise)], **_optima(config)}


def _kernel_speed(config: Config) -> Inputs:
    section = config.kernel_speed
    circuit = sample(config, section.n_qubits, section.depth, section.error_rate)
    return {"speed": [task("kernel_speed", **circuit, bond=section.max_bond)]}


FIGURES = [
    Figure(
        "table1",
        "Sampling overhead and errors of PEC, ZNE and TEM, with every constant derived, and their "
        "values for one circuit size.",
        ("machine", "budgets", "device"),
        _table,
    ),
    Figure(
        "fig01_overhead",
        "The least sampling overhead of each technique against circuit area, with ZNE's numerical "
        "optimum and the universal lower bound of one sample of noise.",
        inputs=_overhead,
    ),
    Figure(
        "fig02_total_error",
        "Circuit sizes at which each technique's total error reaches set levels within the wall "
        "time, over the regions that classical simulation covers exactly.",
        ("machine", "budgets", "device"),
        _threshold,
    ),
    Figure(
        "fig03_techniques",
        "Where each technique acts: PEC and ZNE add sampled Pauli layers to the circuit, and TEM "
        "changes only the observable.",
    ),
    Figure(
        "fig04_tem_map",
        "The TEM map, grown from the identity in the middle by one layer on each side at a time.",
    ),
    Figure(
        "extra_contraction_cost",
        "How TEM's contours of Fig. 2 move when the paper's contraction constant is replaced by "
        "the one measured for this kernel, on a petaflop machine and on the one that ran this.",
        ("machine", "budgets"),
        _kernel_speed,
    ),
    Figure(
        "extra_zne_optimum",
        "ZNE's best gains and shot split from a numerical search over two or more gains, on top of "
        "the Lambert-W solution, and the extrapolation bias that comes with them.",
        ("zne_optimum",),
        _optima,
    ),
]
