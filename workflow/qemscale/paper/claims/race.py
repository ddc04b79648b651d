"""Checks on the race of the techniques: where the paper's ranking holds, and what we add to it."""

import numpy as np

from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale
from qemscale.store import Result

_COURSES = ("random", "ising", "interacting")
#: Below so many errors, εNL, the three overheads are too alike to rank.
_FEWEST_ERRORS = 1.0


def _course(evidence: Evidence, name: str) -> Result:
    (course,) = evidence("extra_technique_race", name)
    return course


def race_order(evidence: Evidence) -> Finding:
    course = _course(evidence, "random")
    rivals = np.minimum(course["plain_pec"], course["plain_zne"])
    # Once the shots see no signal, ZNE's fit is held only by the observable's range.
    ranked = (course["damping"] < np.exp(-_FEWEST_ERRORS / 2)) & (course["law_zne"] < 1)
    if not ranked.any():
        raise OutOfScale(
            "Needs a depth with more than one error, at which ZNE still sees a signal."
        )
    ratios, depths = (course["plain_tem"] / rivals)[ranked], course["depths"][ranked]
    control = (course["rescaled"] / course["plain_tem"])[ranked].max()
    note = (
        f"With equal shots on {course.parameters['qubits']} qubits and {depths[0]} to {depths[-1]} "
        f"layers, its error is {ratios.min():.2g} to {ratios.max():.2g} of the runner-up's. "
        f"Dividing by a classical forecast of the damping has at most {control:.1f} times "
        "TEM's error."
    )
    return Finding(ratios.max(), note)


def race_reversal(evidence: Evidence, least_depth: int) -> Finding:
    course = _course(evidence, "ising")
    if (depth := course["depths"][-1]) < least_depth:
        raise OutOfScale(f"Needs {least_depth} layers.")
    tem, zne = float(course["plain_tem"][-1]), float(course["plain_zne"][-1])
    note = (
        f"On an Ising chain of {depth} layers, TEM's error is {tem:.2g} and ZNE's {zne:.2g}. "
        f"Dividing by a classical forecast of the damping leaves {course['rescaled'][-1]:.2g}."
    )
    return Finding(tem / zne, note)


def race_choice(evidence: Evidence) -> Finding:
    courses = [_course(evidence, name) for name in _COURSES]
    ratios = np.concatenate(
        [
            course["auto"] / np.min([course[x] for x in ("none", "pec", "zne", "tem")], axis=0)
            for course in courses
        ]
    )
    control = np.exp(np.log(np.concatenate([x["rescaled"] / x["auto"] for x in courses])).mean())
    note = (
        f"Of {len(ratios)} points, the worst is {ratios.max():.2g}. Dividing by the forecast's "
        f"damping has {control:.2g} times the choice's error, in the geometric mean."
    )
    return Finding(float(np.quantile(ratios, 0.9, method="inverted_cdf")), note)
