"""Compare the errors of PEC, ZNE and TEM for a circuit on a device, and recommend one."""

import argparse
import json
import os

import qemscale

SUMMARY = "error budget and recommendation for your circuit and device"

#: The flags of `qemscale.plan`'s arguments, by group: (flag, placeholder, help).
_FLAGS = {
    "circuit (qubits and depth, or a file)": [
        ("qubits", "N", "number of qubits"),
        ("depth", "L", "layers of two-qubit gates"),
        ("causal-area", "AREA", "qubits × layers that can affect the observable (default: all)"),
        ("circuit", "FILE", "a stim or OpenQASM circuit"),
        ("observable", "PAULI", "measured after --circuit, such as 'Z0 Z2' or ZIZ"),
    ],
    "noise (one source)": [
        ("error-rate", "RATE", "ε per qubit per layer, such as 0.16% or 1.6e-3"),
        ("calibration", "FILE", "IBM backend properties"),
        ("noise", "FILE", "a table of Pauli rates, PauliLindbladMap JSON or noise-learner JSON"),
        ("noise-position", "before|after", "the noise's side of the gates (default: the file's)"),
        ("layout", "QUBITS", "the device's qubit for each of the circuit's, such as 29,28,27"),
        ("qubit-order", "left|right", "qubit 0's end in a table or an observable (default: left)"),
    ],
    "run (defaults: the paper's Fig. 2)": [
        ("wall-time", "TIME", "time on the device, and for TEM's classical part (default: 24h)"),
        ("shots", "M", "circuit executions, such as 4M, in place of --wall-time"),
        ("shots-per-circuit", "M", "shots of each random circuit, with --observable (default: 32)"),
        ("drift", "THETA", "Θ, the relative instability of the noise (default: 1.8%)"),
        ("layer-time", "TIME", "the gates of one layer (default: 0.6us)"),
        ("measurement-time", "TIME", "readout (default: 0.8us)"),
        ("delay-time", "TIME", "pause between shots (default: 0.5ms)"),
        ("flops", "P", "classical power for TEM, such as 100GFLOPS (default: 1PFLOPS)"),
        ("recharacterisations", "COUNT", "times the noise is learned in the run (default: 1)"),
    ],
    "question": [
        ("target-error", "ERROR", "find the time, depth and error rate that reach this error"),
        ("budget", "paper|corrected", "which laws decide, without --observable (default: paper)"),
    ],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for flag, placeholder, text in flags:
            help_text = text.replace("%", "%%")
            group.add_argument(
                f"--{flag}", dest=_keyword(flag), metavar=placeholder, help=help_text
            )
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of the report")
    group.add_argument(
        "--plot",
        nargs="?",
        const="plan.png",
        metavar="FILE",
        help="draw this device's error map as PNG, PDF or SVG (default: plan.png)",
    )


def run(options: argparse.Namespace) -> str:
    # Starting BLAS threads takes longer than a whole plan.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keywords = [_keyword(flag) for flags in _FLAGS.values() for flag, _, _ in flags]
    given = {key: value for key in keywords if (value := getattr(options, key)) is not None}
    plan = qemscale.plan(**given)
    if options.plot is not None:
        from qemscale.plotting.device_map import save_device_map

        save_device_map(plan, options.plot)
    return json.dumps(plan.to_dict(), indent=2, allow_nan=False) if options.json else str(plan)


def _keyword(flag: str) -> str:
    return "n_qubits" if flag == "qubits" else flag.replace("-", "_")
