"""Time one build with the qemscale of another environment, through its public names alone."""

import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import qemscale


def build_with(python: str, circuit: Any, noise: Any, *arguments: Any, **options: Any) -> Any:
    """What `modify_observable` gives under that interpreter, and its CPU seconds."""
    layers = [[(g.unitary.tolist(), g.qubits) for g in layer] for layer in circuit.layers]
    terms = [layer.to_sparse_list() for layer in noise]
    task = pickle.dumps((circuit.n_qubits, layers, terms, arguments, options))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "target.npz"
        done = subprocess.run(
            [python, __file__, path], input=task, stdout=subprocess.PIPE, check=True
        )
        return qemscale.load_observable(path), float(done.stdout)


def main() -> None:
    size, layers, terms, arguments, options = pickle.load(sys.stdin.buffer)
    circuit = qemscale.Circuit.from_gates(size, layers)
    # Equal layers share one object, as they do for the caller.
    made = {repr(own): qemscale.NoiseLayer.from_sparse_list(own, size) for own in terms}
    noise, modify = [made[repr(own)] for own in terms], qemscale.modify_observable
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        started = time.process_time()
        target = modify(circuit, noise, *arguments, **options)
        times.append(time.process_time() - started)
    target.save(sys.argv[1])
    print(min(times))


if __name__ == "__main__":
    main()
