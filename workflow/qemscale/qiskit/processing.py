"""From a job's shots to the estimator's result."""

import math
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import DataBin, ObservablesArray, PrimitiveResult, PubResult

from qemscale import store
from qemscale.device.readout import Readout
from qemscale.errors import InputError
from qemscale.qiskit.batches import Batch, Point, Recipe, Request
from qemscale.qiskit.learning import Check
from qemscale.qiskit.means import means, share_out, unmitigated
from qemscale.qiskit.observables import Targets, measured_terms, read_observables
from qemscale.qiskit.record import ShotRecord, load_shots
from qemscale.techniques import Designer, rule_from_dict
from qemscale.techniques.combination import SingleMean
from qemscale.tem.measure.estimators import could_matter

#: A standard error above this multiple of the precision is worth a warning.
_MISSED = 2.0
_NO_MODEL_ERROR = (
    "the errors of observables that the run did not ask for leave out that of the rates"
)


class _Figures(NamedTuple):
    """What a result says of one value."""

    evs: float
    stds: float
    unmitigated_evs: float
    unmitigated_stds: float
    model_stds: float
    bias: float
    unmeasured: float
    max_bond: int
    technique: str
    reason: str


def process_shots(
    shots: ShotRecord | store.PathLike, observables: Any = None, **options: Any
) -> PrimitiveResult:
    """Process a job's shots again, at another χ or for other observables, without a device.

    Args:
        shots: `job.shots()`, or the path of a saved record.
        observables: Qiskit observables to estimate in every PUB, in place of its own. Shots
            that were taken for ZNE serve them by ZNE, those for PEC not at all, and others by TEM.
        **options: Those of `modify_observable`, such as `max_bond` or `tolerance`.

    Returns:
        A result like that of `MitigatedEstimator.run(...).result()`.

    Raises:
        InputError: If the record has no shots yet, or no basis measured one of the terms.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qiskit.quantum_info import PauliLindbladMap
        >>> from qemscale.qiskit import TemEstimator
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.x(0), circuit.cx(0, 1)
        >>> learned = [([(0, 1)], PauliLindbladMap.identity(2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> job = estimator.run([(circuit, "ZZ")], precision=0.05)
        >>> process_shots(job.shots(), ["IZ", "ZI"], max_bond=64)[0].data.evs.round(3).tolist()
        [-1.0, -1.0]
    """
    record = shots if isinstance(shots, ShotRecord) else load_shots(shots)
    if observables is not None:
        array = ObservablesArray.coerce(observables)
        record = replace(record, requests=[_asking(request, array) for request in record.requests])
    return process(record, Targets(**options))


def process(record: ShotRecord, targets: Targets) -> PrimitiveResult:
    """The result of every PUB."""
    if awaited := record.awaited:
        raise InputError(
            f"the record was saved before its job, {', '.join(map(str, awaited))}, was done; read "
            "it with load_shots, and give that job's result to its add_result"
        )
    readout, drift = readout_of(record), _drift(record)
    results = [_pub_result(request, readout, targets, drift) for request in record.requests]
    spent = _spent(record.batches)
    for purpose, (shots, circuits) in record.earlier.items():
        spent["shots"] += shots
        spent["circuits"] += circuits
        spent[f"{purpose}_shots"] = shots
    facts = {"version": 2, "job_id": record.job_id, "readout": readout, "drift": drift}
    return PrimitiveResult(results, {**facts, **spent})


def readout_of(record: ShotRecord) -> Readout | None:
    """Under the measurement twirl."""
    readout = record.readout
    if batch := record.calibration:
        readout = Readout.from_calibration(
            batch.flips, batch.bits, qubits=batch.qubits, couplings=record.couplings
        )
    return readout and readout.twirled()


def _drift(record: ShotRecord) -> dict[str, Any] | None:
    """The verdict of the check that is furthest from the noise model."""
    found = [
        Check.from_arrays(check.arrays).judge([np.asarray(batch.bits) for batch in check.batches])
        for check in record.checks
    ]
    if not found:
        return None
    worst = max(found, key=lambda drift: (bool(drift.warning), abs(drift.change)))
    if worst.warning:
        warnings.warn(worst.warning, stacklevel=4)
    return dict(worst._asdict())


def _asking(request: Request, array: ObservablesArray) -> Request:
    try:
        np.broadcast_shapes(array.shape, request.points_shape)
    except ValueError:
        raise InputError(
            f"observables of shape {array.shape} do not broadcast with the parameter values, "
            f"of shape {request.points_shape}"
        ) from None
    observables = read_observables(array, request.points[0].circuit.n_qubits)
    asked = replace(request, observables=observables, observables_shape=array.shape)
    points = {point: replace(point, recipes=[*point.recipes]) for point in request.points}
    for _, point, observable in asked.pairs():
        terms = measured_terms(observable)
        if terms and point.recipes and point.recipe_for(terms) is None:
            points[point].recipes.append(_borrowed_recipe(point, terms))
            if any(recipe.model_error for recipe in point.recipes):
                points[point].assumptions = [*point.assumptions, _NO_MODEL_ERROR]
    return replace(asked, points=list(points.values()))


def _borrowed_recipe(point: Point, terms: dict[str, float]) -> Recipe:
    """For a new observable: that of a planned one, if its batches measured the terms."""
    failure = InputError(
        "PEC's shots cancel only the noise that their own observables meet; others need a new run"
    )
    for known in (recipe for recipe in point.recipes if recipe.technique != "pec"):
        try:
            for scale in known.scales:
                share_out(point, terms, scale, known.technique == "tem")
        except InputError as error:
            failure = error
            continue
        if known.technique != "zne":
            return Recipe(terms, max_bond=known.max_bond)
        outlook = Designer(point.circuit, point.noise, terms, build=False).outlook
        rule = outlook.rule(np.add(known.scales, 1)).to_dict()
        return Recipe(terms, "zne", "", known.scales, known.gammas, rule)
    raise failure


def _pub_result(
    request: Request, readout: Readout | None, targets: Targets, drift: dict[str, Any] | None
) -> PubResult:
    shape = np.broadcast_shapes(request.points_shape, request.observables_shape)
    rows = [_figures(point, terms, readout, targets) for _, point, terms in request.pairs()]
    figures = {
        name: np.array([getattr(row, name) for row in rows], kind).reshape(shape)
        for name, kind in _Figures.__annotations__.items()
    }
    _warn(rows, request.precision)
    # A lone word should be a string, as `np.str_` is.
    figures |= {name: figures[name][()] for name in ("technique", "reason")}
    data = DataBin(evs=figures.pop("evs"), stds=figures.pop("stds"), shape=shape)
    assumptions = dict.fromkeys(text for point in request.points for text in point.assumptions)
    spent = _spent([batch for point in request.points for batch in point.batches])
    facts = {
        "target_precision": request.precision,
        "assumptions": list(assumptions),
        "drift": drift,
    }
    return PubResult(data, {**figures, **spent, **facts})


def _warn(rows: list[_Figures], precision: float) -> None:
    if not rows:
        return
    worst = max(rows, key=lambda row: row.bias)
    if worst.bias > precision:
        remedy = "it is stated so that it covers the truth, and is usually well above it"
        if worst.technique == "tem":
            remedy = "process_shots can use the same shots with a larger max_bond"
            if 2 * worst.unmeasured > worst.bias:
                remedy = "these bases leave out terms of M†[O], which only a new run can measure"
        message = f"the stated bias is {worst.bias:.2g}, above the precision of {precision:g}"
        warnings.warn(f"{message}; {remedy}", stacklevel=5)
    worst = max(rows, key=lambda row: row.stds)
    if worst.stds > _MISSED * precision:
        remedy = (
            "most of it comes from the learned rates, so learn the noise with more shots"
            if 2 * worst.model_stds**2 > worst.stds**2
            else "twirls or bases may scatter more than was planned for, which a smaller "
            "shots_per_circuit mends"
        )
        message = f"the standard error is {worst.stds:.2g}, above the precision of {precision:g}"
        warnings.warn(f"{message}; {remedy}", stacklevel=5)


def _figures(
    point: Point, observable: dict[str, float], readout: Readout | None, targets: Targets
) -> _Figures:
    """An observable's batches have separate shots, but one calibration and one noise model."""
    offset, terms = observable.get("I" * point.circuit.n_qubits, 0.0), measured_terms(observable)
    if not terms:
        return _Figures(offset, 0, offset, 0, 0, 0, 0, 0, "none", "The observable is a constant.")
    recipe = point.recipe_for(terms) or Recipe(terms)
    found = means(point, recipe, readout, targets)
    rule = rule_from_dict(recipe.rule) if recipe.rule else SingleMean(found[0].bias)
    combined = rule.combine([mean.value for mean in found], [mean.stderr for mean in found])
    by_flip = np.tensordot(combined.slopes, [mean.by_flip for mean in found], 1)
    shared = recipe.model_error**2 + (readout.variance(by_flip) if readout else 0)
    raw, unmeasured = unmitigated(point, recipe), found[0].unmeasured
    left_out = unmeasured if could_matter(unmeasured, 0, terms) else 0
    return _Figures(
        offset + combined.value + recipe.model_shift,
        math.sqrt(combined.stderr**2 + shared),
        offset + raw.value,
        raw.stderr,
        recipe.model_error,
        combined.bias + recipe.bias + left_out,
        unmeasured,
        found[0].max_bond,
        recipe.technique,
        recipe.reason,
    )


def _spent(batches: list[Batch]) -> dict[str, int]:
    sizes = [batch.bits.shape[:2] for batch in batches if batch.bits is not None]
    return {"shots": sum(map(math.prod, sizes)), "circuits": sum(size[0] for size in sizes)}
