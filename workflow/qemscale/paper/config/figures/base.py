"""What the pipeline must know about one table or figure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qemscale.paper.config.circuit import choice
from qemscale.paper.config.device import fingerprint
from qemscale.paper.config.model import Config

#: Data files, in groups that the notebook loads by name.
Inputs = dict[str, list[str]]


def sample(config: Config, n_qubits: int, depth: int, error_rate: float) -> dict[str, Any]:
    """The parameters that name one random brickwork circuit with its noise."""
    size = {"qubits": n_qubits, "depth": depth, "eps": error_rate}
    return {**size, "seed": config.seed, "device": fingerprint(config)}


def chosen_sample(config: Config, n_qubits: int, depth: int, error_rate: float) -> dict[str, Any]:
    """The same for the circuit that `circuit` and `device.connectivity` choose."""
    return sample(config, n_qubits, depth, error_rate) | choice(config)


def no_data(config: Config) -> Inputs:
    """For a figure that its notebook draws from formulas alone."""
    return {}


@dataclass(frozen=True)
class Figure:
    """One output, made by notebooks/<name>.ipynb."""

    name: str
    caption: str
    #: The config sections that the notebook may read. Changing another does not redraw it.
    sections: tuple[str, ...] = ()
    inputs: Callable[[Config], Inputs] = no_data

    @property
    def target(self) -> str:
        """Its name on the command line: such as fig08, or an extra's whole name."""
        return self.name if self.name.startswith("extra_") else self.name.partition("_")[0]

    @property
    def suffixes(self) -> tuple[str, ...]:
        return (".tex", ".md", ".csv") if self.name == "table1" else (".pdf", ".png", ".csv")

    @property
    def title(self) -> str:
        kind, _, rest = self.name.partition("_")
        if kind == "extra":
            return f"Extra: {rest.replace('_', ' ')}".replace("zne", "ZNE").replace("mps", "MPS")
        return "Table I" if kind == "table1" else f"Fig. {int(kind.removeprefix('fig'))}"

    def files(self, config: Config) -> list[str]:
        """The data files of all its groups."""
        return [path for group in self.inputs(config).values() for path in group]

    def settings(self, config: Config) -> dict[str, Any]:
        """The part of `config` that the notebook sees."""
        return config.model_dump(include={"preset", "seed", *self.sections})
