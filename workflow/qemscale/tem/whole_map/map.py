"""A built TEM map: reading it, applying it, storing it."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.device.arguments import read_labels, read_terms
from qemscale.errors import InputError, whole_number
from qemscale.tem.basis import DIAGONAL, FULL
from qemscale.tem.operator import PauliOperator
from qemscale.tem.whole_map.reliability import complaint
from qemscale.tensor import train

_KIND = "tem_map"
_LARGEST_LOG_NORM = 300.0


class TemMap:
    """The compressed map M† that undoes a circuit's noise; from `build_tem` or `load_tem`.

    Attributes:
        compression_error: The paper's 𝓔(χ, L), the 2-norm of all the relative singular values that
            were discarded. It estimates the error on random labels of high weight only.
        qubits: The qubit on each site of the train. It is 0, 1, 2, … for a line or a ring.

    Example:
        >>> import qemscale
        >>> circuit, noise = qemscale.random_brickwork(8, 8), qemscale.sample_noise(8, 8, 0.01)
        >>> tem = qemscale.build_tem(circuit, noise, max_bond=16)
        >>> tem.is_diagonal, tem.bond_dimensions
        (True, [4, 16, 16, 16, 16, 16, 4])
    """

    def __init__(
        self,
        tensors: Sequence[Array],
        log_scale: float,
        compression_error: float,
        qubits: Sequence[int] | None = None,
        problem: tuple[Circuit, Sequence[NoiseLayer]] | None = None,
    ) -> None:
        # A Clifford circuit and its noise, against which a label can be checked. Not saved.
        self._problem = problem
        self.qubits = tuple(range(len(tensors)) if qubits is None else qubits)
        self._tensors, self._log_scale = list(tensors), log_scale
        self._basis = DIAGONAL if tensors[0].shape[1] == DIAGONAL.dimension else FULL
        self.compression_error = compression_error

    @property
    def n_qubits(self) -> int:
        """The circuit's width N."""
        return len(self._tensors)

    @property
    def is_diagonal(self) -> bool:
        """Whether the map only rescales Pauli strings, as that of a Clifford circuit does."""
        return self._basis.is_diagonal

    @property
    def bond_dimensions(self) -> list[int]:
        """The bond dimension of each of the links 1 … N − 1."""
        return [len(tensor) for tensor in self._tensors[1:]]

    @property
    def nbytes(self) -> int:
        """The memory that the tensors take."""
        return sum(tensor.nbytes for tensor in self._tensors)

    def diagonal(self, labels: Iterable[str]) -> Floats:
        """Look up (M†)_ββ, which is 1/K(β) for an exact map of a Clifford circuit.

        Args:
            labels: Dense or sparse labels, or Qiskit's or stim's objects; one or a list.

        Returns:
            An array with the entry of each.

        Raises:
            InputError: If a label cannot be read, or does not fit the circuit's width.

        Warns:
            UserWarning: If `compression_error` does not hold for a label, as for most of low
                weight.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> (tem.diagonal(["XYZX"]) * qemscale.damping(circuit, noise, ["XYZX"])).round(4)
            array([1.])
        """
        strings = read_labels(labels, self.n_qubits)
        self._warn_if_unreliable(strings)
        return self.diagonal_of(strings)

    def diagonal_of(self, strings: Codes, log_factor: Floats | float = 0.0) -> Floats:
        """Look up (M†)_ββ for strings given as numbers. This method never warns.

        Args:
            strings: One row for each string, with I, X, Y and Z as 0 to 3.
            log_factor: The result is multiplied by its exponential before anything can overflow.

        Returns:
            An array with the entry of each row.

        Raises:
            InputError: If the rows have another width or other numbers.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> bool(tem.diagonal_of([[1, 2, 3, 1]]) == tem.diagonal(["XYZX"]))
            True
        """
        strings = np.asarray(strings)
        shaped = strings.shape[1:] == (self.n_qubits,) and strings.dtype.kind in "iu"
        if not shaped or strings.min(initial=0) < 0 or strings.max(initial=0) > 3:
            raise InputError(
                f"give rows of {self.n_qubits} whole numbers from 0 to 3, or labels to `diagonal`"
            )
        entries = [
            train.log_entries(map(self._basis.diagonal_entries, self._tensors), batch)
            for batch in train.batches(strings[:, self.qubits])
        ]
        signs, logs = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        return np.asarray(signs * np.exp(logs + self._log_scale + log_factor))

    def apply(self, observable: Mapping[str, float] | str) -> PauliOperator:
        """Make M†[O], which is what to measure on the noisy device.

        Args:
            observable: A label, a dict of labels with real weights, or a Qiskit or stim object.

        Returns:
            An operator with `coefficients(labels)`.

        Raises:
            InputError: If the observable cannot be read, or does not fit the circuit's width.

        Warns:
            UserWarning: As `diagonal` does.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> (tem.apply({"XYZX": 0.5}).coefficients(["XYZX"]) / tem.diagonal(["XYZX"])).round(4)
            array([0.5])
        """
        weights = read_terms(observable, self.n_qubits)
        self._warn_if_unreliable(read_labels([x for x in weights if weights[x]], self.n_qubits))
        return self._applied(weights)

    def _applied(self, weights: Mapping[str, float]) -> PauliOperator:
        terms = PauliOperator.from_terms(weights, self.n_qubits, self.qubits)
        rule = "aob,cod->acobd" if self.is_diagonal else "aoib,cid->acobd"
        tensors = []
        for ours, theirs in zip(self._pauli_tensors(), terms.tensors, strict=True):
            product = np.einsum(rule, ours, theirs, optimize=True)
            tensors.append(product.reshape(len(ours) * len(theirs), 4, -1))
        return PauliOperator(tensors, terms.qubits, self.n_qubits)

    def spectrum(self, link: int) -> Floats:
        """Find the map's singular values across one link.

        Args:
            link: From 1 to N − 1. It parts `qubits[:link]` from the rest.

        Returns:
            The relative singular values, descending.

        Raises:
            InputError: If there is no such link.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> len(tem.spectrum(1))
            4
        """
        if whole_number("link", link) >= self.n_qubits:
            raise InputError(f"link must be between 1 and {self.n_qubits - 1}, not {link}")
        return train.link_spectra(self._tensors, [link])[link]

    def spectra(self) -> list[Floats]:
        """Find `spectrum` for every link, at about the cost of two.

        Returns:
            A list for the links 1 … N − 1.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> [len(values) for values in tem.spectra()] == tem.bond_dimensions
            True
        """
        return list(train.link_spectra(self._tensors, range(1, self.n_qubits)).values())

    def to_quimb(self) -> Any:
        """Convert the map to a quimb object, in the Pauli basis (I, X, Y, Z).

        On more than about 430 qubits the norm, near 2^N, goes into the network's `exponent`. Its
        square would overflow, so ask for `norm(strip_exponent=True)`.

        Returns:
            For a diagonal map, a `MatrixProductState` whose amplitudes are (M†)_ββ. For any other,
            a `MatrixProductOperator` with the output letter as its upper index. If `qubits` are not
            ascending, it is quimb's general vector or operator, with sites named by their qubits.

        Example:
            >>> import qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> round(float(tem.to_quimb().amplitude([0, 0, 0, 0])), 4)
            1.0
        """
        import quimb.tensor as qtn

        log_norm = self.n_qubits * math.log(2) + self._log_scale
        apart = log_norm if log_norm > _LARGEST_LOG_NORM else 0.0
        arrays = list(self._pauli_tensors(-apart))
        arrays[0] = arrays[0][0]
        arrays[-1] = arrays[-1][..., 0]
        if self.is_diagonal:
            network, general = (
                qtn.MatrixProductState(arrays, shape="lpr"),
                qtn.TensorNetworkGenVector,
            )
        else:
            network = qtn.MatrixProductOperator(arrays, shape="ludr")
            general = qtn.TensorNetworkGenOperator
        network.exponent = apart / math.log(10)
        if self._is_reordered:
            pairs = list(enumerate(self.qubits))
            network.reindex_({f"{leg}{site}": f"{leg}{q}" for site, q in pairs for leg in "kb"})
            network.retag_({f"I{site}": f"I{qubit}" for site, qubit in pairs})
            network = network.view_as(general, sites=tuple(range(self.n_qubits)))
        return network

    def save(self, path: store.PathLike) -> None:
        """Write an `.npz` file, without pickles, that `load_tem` reads.

        Args:
            path: The file. It is replaced only once the new one is complete.

        Raises:
            OSError: If the file cannot be written.

        Example:
            >>> import tempfile, qemscale
            >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
            >>> tem = qemscale.build_tem(circuit, noise)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     tem.save(f"{folder}/map.npz")
            ...     qemscale.load_tem(f"{folder}/map.npz").bond_dimensions == tem.bond_dimensions
            True
        """
        facts = {
            "log_scale": self._log_scale,
            "compression_error": self.compression_error,
            "qubits": self.qubits,
        }
        tensors = {f"tensor{site}": tensor for site, tensor in enumerate(self._tensors)}
        # A reader of version 1 would take the sites for the qubits.
        store.save(path, _KIND, facts, tensors, version=2 if self._is_reordered else 1)

    def _warn_if_unreliable(self, strings: Codes) -> None:
        stated = self.compression_error
        if message := complaint(strings, self.qubits, stated, self.diagonal_of, self._problem):
            warnings.warn(message, stacklevel=3)

    @property
    def _is_reordered(self) -> bool:
        return self.qubits != tuple(range(self.n_qubits))

    def _pauli_tensors(self, log_factor: float = 0.0) -> Iterable[Floats]:
        share = math.exp((self._log_scale + log_factor) / self.n_qubits)
        for tensor in self._tensors:
            entries = share * self._basis.entries(tensor)
            yield entries if self.is_diagonal else entries.reshape(len(tensor), 4, 4, -1)

    def __repr__(self) -> str:
        return (
            f"<TemMap on {self.n_qubits} qubits, χ = {max(self.bond_dimensions, default=1)}, "
            f"compression error {self.compression_error:.2g}>"
        )


def load_tem(path: store.PathLike) -> TemMap:
    """Read a map written by `TemMap.save`.

    Args:
        path: The `.npz` file, from this version or any earlier one.

    Returns:
        The `TemMap`.

    Raises:
        InputError: If the file is missing or damaged, holds something else, or has a later format.

    Example:
        >>> import pathlib, tempfile, qemscale
        >>> circuit, noise = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
        >>> tem = qemscale.build_tem(circuit, noise)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tem.save(pathlib.Path(folder, "map.npz"))
        ...     qemscale.load_tem(pathlib.Path(folder, "map.npz")).n_qubits
        4
    """
    stored = store.load(path, _KIND, remedy="build the map and save it again")
    tensors = [stored[f"tensor{site}"] for site in range(len(stored.arrays))]
    facts = stored.parameters
    return TemMap(tensors, facts["log_scale"], facts["compression_error"], facts.get("qubits"))
