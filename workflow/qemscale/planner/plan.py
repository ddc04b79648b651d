"""The error budget of PEC, ZNE and TEM for a user's circuit and device."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qemscale.device.binding import POSITIONS
from qemscale.errors import InputError
from qemscale.formats.calibration import read_properties
from qemscale.formats.circuit import read_program
from qemscale.formats.pauli_text import QUBIT_ORDERS
from qemscale.planner import inputs, workload
from qemscale.planner.assess import assess
from qemscale.planner.exposure import expose
from qemscale.planner.inputs import Quantity, setting, whole_setting
from qemscale.planner.problem import BUDGETS, Problem
from qemscale.planner.result import Plan
from qemscale.planner.source import Source, calibrated_source, learned_source, placed_source
from qemscale.text import FilePath, require_choice


def plan(
    n_qubits: Quantity | None = None,
    depth: Quantity | None = None,
    error_rate: Quantity | None = None,
    *,
    noise: Any = None,
    qubit_order: str = "left",
    noise_position: str | None = None,
    layout: str | Sequence[int] | None = None,
    calibration: FilePath | None = None,
    circuit: Any = None,
    observable: Any = None,
    causal_area: Quantity | None = None,
    wall_time: Quantity | None = None,
    shots: Quantity | None = None,
    drift: Quantity | None = None,
    layer_time: Quantity | None = None,
    measurement_time: Quantity | None = None,
    delay_time: Quantity | None = None,
    flops: Quantity | None = None,
    recharacterisations: Quantity = 1,
    target_error: Quantity | None = None,
    budget: str = "paper",
    shots_per_circuit: Quantity | None = None,
) -> Plan:
    """Estimate the errors of PEC, ZNE and TEM for a circuit on a device, and recommend one.

    Give a size or a circuit, and one of `error_rate`, `noise` and `calibration`. Quantities may be
    text with units, such as "0.16%" or "24h"; bare times are seconds. The defaults are those of
    the paper's Fig. 2.

    With a circuit and an observable, the errors come from a forecast of that circuit, as
    `MitigatedEstimator`'s choice does. Otherwise they are the paper's "Resource estimates", which
    describe random circuits and can be far too gloomy for others.

    For a bare size, ε is that of the `layout`, or else of the best chain that the calibration or
    the learned noise offers. By the paper's law, TEM's build takes 3·10⁵·N·L·χ³ operations, and χ
    is the largest that `flops` affords in the wall time, up to χ*. For a circuit, a build of M†[O]
    gets about 5 s; a dearer one is only estimated, unless that estimate wins. Rates above 1 mark
    dead qubits, and are left out of ε.

    Args:
        n_qubits: The number of qubits of a dense circuit. Learned noise or a layout can give it.
        depth: Its layers of two-qubit gates.
        error_rate: ε, per qubit per layer.
        noise: Learned noise, in any form that `bind_noise` takes.
        qubit_order: "left" or "right": where qubit 0 stands in a dense label, in `observable` and
            in a table of noise. Qiskit's and stim's objects keep their own order.
        noise_position: "before" or "after" the two-qubit gates. None takes it from the source.
        layout: The device's qubit for each of the circuit's, as a list or as text like "29,28,27".
        calibration: The path of a file of IBM backend properties.
        circuit: A `Circuit`, a `QuantumCircuit`, a stim circuit, or the path of a file.
        observable: What is measured after `circuit`: a Pauli string, or a sum of them.
        causal_area: The qubits × layers that can affect the observable, in place of giving it.
        wall_time: The time on the device, 24 hours by default. TEM's classical part gets as long.
        shots: The number of circuit executions, in place of `wall_time`.
        drift: Θ, the relative standard deviation of a layer's error rate; 1.8% by default.
        layer_time: The duration of one layer, 0.6 µs by default.
        measurement_time: The duration of the readout, 0.8 µs by default.
        delay_time: The pause between shots, 0.5 ms by default.
        flops: Classical operations per second for TEM, 10¹⁵ by default.
        recharacterisations: How often the noise is learned, and TEM's map built, during the run.
        target_error: An error to reach. The plan then says what time, depth or ε would reach it.
        budget: "paper" or "corrected": the laws that decide, if there is no observable.
        shots_per_circuit: With an observable, the shots of each random circuit; 32 by default.

    Returns:
        A `Plan`. Print it for the report. What had to be assumed is in its `warnings`.

    Raises:
        InputError: If an argument cannot be read, the noise has no layer for the circuit's gates,
            or the observable reaches a dead qubit.

    Example:
        >>> plan(100, 100, "0.16%").recommended
        'tem'

        With a circuit and an observable, the damping is their own:

        >>> import stim
        >>> from qemscale import NoiseLayer
        >>> noise = NoiseLayer.from_sparse_list([("X", [0], 0.05), ("X", [3], 0.2)], 4)
        >>> result = plan(circuit=stim.Circuit("CZ 0 1 2 3"), noise=noise, observable="Z0")
        >>> round(result.damping, 4), result.damping_is_exact
        (0.9048, True)
    """
    require_choice("budget", budget, BUDGETS)
    require_choice("qubit order", qubit_order, QUBIT_ORDERS)
    if sum(source is not None for source in (error_rate, noise, calibration)) != 1:
        raise InputError("give exactly one source of noise: an error rate, noise or a calibration")
    if wall_time is not None and shots is not None:
        raise InputError("the wall time fixes the number of shots; give one of the two")
    if observable is not None and (circuit is None or causal_area is not None):
        raise InputError("an observable needs a circuit, and then sets the causal area itself")
    if shots_per_circuit is not None and observable is None:
        raise InputError("shots per circuit need an observable; the paper's laws assume one shot")
    if layout is not None and error_rate is not None:
        raise InputError("one error rate holds for every layout; give noise or a calibration")
    if noise_position is not None:
        require_choice("noise position", noise_position, POSITIONS)
        if noise is None or circuit is None:
            raise InputError("a noise position needs learned noise and a circuit; leave it out")
    places = None if layout is None else inputs.layout_qubits(layout)
    fixed_shots = None if shots is None else setting("shots", shots)
    given = None if error_rate is None else Source(setting("error_rate", error_rate), "given")
    target = None if target_error is None else setting("target_error", target_error)
    repeats = None
    if shots_per_circuit is not None:
        repeats = whole_setting("shots_per_circuit", shots_per_circuit)
    settings = inputs.machine(
        recharacterisations,
        wall_time=wall_time,
        drift=drift,
        layer_time=layer_time,
        measurement_time=measurement_time,
        delay_time=delay_time,
        flops=flops,
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        exposure = None
        if circuit is None:
            size = _whole("depth", depth)
            source = given or _device(n_qubits, noise, calibration, qubit_order, places)
            width = _width(n_qubits, source)
            problem = Problem(width, size, source.error_rate, settings, fixed_shots)
            problem, description = replace(problem, is_line=source.is_line), source.description
        else:
            program, terms = read_program(circuit), {}
            if observable is not None:
                terms = inputs.observable_terms(observable, program.n_qubits, qubit_order)
            if given is not None:
                work = workload.uniform(program, given)
            elif calibration is not None:
                work = workload.calibrated(program, calibration, places)
            else:
                work = workload.learned(program, noise, qubit_order, noise_position, places)
            exposure = expose(work, terms, settings, fixed_shots)
            problem, description = exposure.problem, work.description
            _agree("qubits", n_qubits, problem.n_qubits, program.n_qubits)
            _agree("depth", depth, problem.depth, work.circuit.depth)
        if causal_area is not None:
            problem = _with_area(problem, setting("causal_area", causal_area))
        if problem.shots < 1:
            raise InputError(
                f"one shot takes {settings.shot_time(problem.depth):.3g} s, longer than the wall "
                f"time of {settings.wall_time:g} s; allow more time, and write times with units, "
                "like 0.5ms"
            )
        result = assess(problem, description, budget, target, exposure, repeats)
    notes = dict.fromkeys(str(item.message) for item in caught if item.category is UserWarning)
    return replace(result, warnings=[*notes, *result.warnings])


def _device(
    n_qubits: Quantity | None,
    noise: Any,
    calibration: FilePath | None,
    qubit_order: str,
    layout: list[int] | None,
) -> Source:
    if calibration is None:
        size = None if n_qubits is None else whole_setting("qubits", n_qubits)
        return learned_source(noise, qubit_order, layout, size)
    properties = read_properties(calibration)
    if layout is not None:
        return placed_source(calibration, properties, layout)
    return calibrated_source(calibration, properties, _whole("qubits", n_qubits))


def _whole(name: str, value: Quantity | None) -> int:
    if value is None:
        raise InputError(f"{name}: missing; give the qubits and the depth, or a circuit")
    return whole_setting(name, value)


def _width(n_qubits: Quantity | None, source: Source) -> int:
    width = _whole("qubits", source.n_qubits if n_qubits is None else n_qubits)
    if source.n_qubits not in (None, width):
        warnings.warn(
            f"the noise covers {source.n_qubits} qubits, not {width}, so only its mean "
            "rate ε is used",
            stacklevel=3,
        )
    return width


def _agree(name: str, given: Quantity | None, counted: int, written: int) -> None:
    """A size given beside a circuit may include its idle qubits or noiseless layers, or not."""
    if given is not None and (value := whole_setting(name, given)) not in (counted, written):
        raise InputError(f"{name}: the circuit has {counted}, not {value}; leave it out")


def _with_area(problem: Problem, area: float) -> Problem:
    if not problem.depth <= area <= problem.area:
        raise InputError(
            f"causal area: {area:g} is not between the depth, {problem.depth}, and the whole "
            f"circuit, {problem.area:g}; "
            "count qubits × layers inside the observable's cone"
        )
    return replace(problem, area_share=area / problem.area)
