"""Time and memory of `estimate_from_shots` for 10⁵ shots on 20 qubits at χ = 64, on one thread."""

import time
import tracemalloc

import numpy as np
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import qemscale

QUBITS, DEPTH, MAX_BOND, SHOTS = 20, 6, 64, 100_000


def main() -> None:
    rng = np.random.default_rng(1)
    layers = [
        [(unitary_group.rvs(4, random_state=rng), [q, q + 1]) for q in range(i % 2, QUBITS - 1, 2)]
        for i in range(DEPTH)
    ]
    circuit = qemscale.Circuit.from_gates(QUBITS, layers)
    tem = qemscale.build_tem(circuit, qemscale.sample_noise(QUBITS, DEPTH, 0.005), MAX_BOND)
    # The cost does not depend on the state that was measured, so the bits are coin flips.
    bases = rng.choice(list("XYZ"), size=(SHOTS, QUBITS))
    arguments = (tem, "ZZ".center(QUBITS, "I"), bases, rng.integers(2, size=(SHOTS, QUBITS)))

    started, cpu_started = time.perf_counter(), time.process_time()
    qemscale.estimate_from_shots(*arguments)
    wall, cpu = time.perf_counter() - started, time.process_time() - cpu_started
    # A second run, because tracing slows it.
    tracemalloc.start()
    qemscale.estimate_from_shots(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    print(
        f"{SHOTS:,} shots, {QUBITS} qubits, χ = {max(tem.bond_dimensions)}: {wall:.1f} s "
        f"({cpu:.1f} s of CPU), at most {peak / 1e6:.0f} MB beyond the map and the shots"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
