"""The results that the manual quotes, by name; write_numbers.py puts them into the pages.

A result is a number, a truth value, or a table: its unit ("%" or ""), its header and its rows.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from qemscale.paper.claims.tally import outcome, tally_rows
from qemscale.paper.floquet.point.estimates import reach
from qemscale.theory import corrected
from reference_run import CLAIMS, Rows

Results = dict[str, Any]
SOURCES: list[tuple[str, Callable[..., Results]]] = []


def source(file: str) -> Callable[[Callable[..., Results]], None]:
    return lambda define: SOURCES.append((file, define))


@source("claims.md")
def ledger() -> Results:
    """Each claim's id gives our value, and `id.differs` or the like tests its verdict."""
    claims, tally = list(CLAIMS.values()), tally_rows(list(CLAIMS.values()))
    verdicts = ("reproduced", "differs", "settings", "holds")
    page = Path(__file__).with_name("findings.md").read_text(encoding="utf-8")
    differing = [claim for claim in claims if claim["verdict"] == "differs"]
    return {
        **{claim["id"]: claim["computed"] for claim in claims},
        **{f"{claim['id']}.{v}": outcome(claim) == v for claim in claims for v in verdicts},
        "all_listed": [f"[{claim['id']}.{outcome(claim)}]" in page for claim in differing],
        "most_hold": sum(int(row["Reproduced"]) for row in tally) > 2 * len(differing),
        "clipping": CLAIMS["realised_error_rate"]["computed"] - 1,
        "tally": ["", list(tally[0]), *(row.values() for row in tally)],
    }


@source("extra_shots.csv")
def shots(rows: Rows) -> Results:
    bias = {
        name: rows(panel="bias", technique=name, x=4).predicted for name in ("tem", "mean_damping")
    }
    return {"no_map_suffices": 0.5 < bias["mean_damping"] / bias["tem"] < 1.5}


@source("fig08_error_against_bond.csv")
def small_map(rows: Rows) -> Results:
    scan = rows(error_rate=0.002, n_qubits=30, depth=30)
    return {
        "small_no_map": scan.no_map,
        "small_map": scan.median[-1],
        "small_bond": scan.max_bond[-1],
    }


@source("fig14_large_circuit.csv")
def large_map(rows: Rows) -> Results:
    scan = rows(error_rate=0.0016, n_qubits=100, depth=100)
    return {
        "large_no_map": scan.no_map,
        "large_map": scan.median[-1],
        "large_bond": scan.max_bond[-1],
        "gains_little": scan.median[-1] > scan.no_map / 2,
    }


@source("extra_local_observables.csv")
def local_observables(rows: Rows) -> Results:
    one, plain = rows(panel="a", weight=1), rows(panel="a", norm="plain")
    cases = [one, rows(panel="c", bond=16), rows(panel="d", bond=16)]
    norms = {
        "plain": "the paper's map",
        "normalised": "that map, divided by its factor for the identity",
        "cone": "the paper's norm, inside the causal cone",
        "weighted": "`modify_observable`",
    }

    def cell(case: Rows, norm: str) -> Any:
        if case is one and norm == "weighted":
            return "exact" if one(norm="shortcut").error < 1e-12 else np.nan
        (error,), (limit,) = case(norm=norm).error, case(norm=norm).reference_error
        return f"under {limit:.6f}" if error < limit else error

    return {
        "one_qubit_stated": one(norm="plain").stated,
        "map_harms": one(norm="plain").error > one(norm="plain").unmitigated,
        "cone_fails": one(norm="cone").error > one(norm="cone").unmitigated / 2,
        "safe_weight": int(plain.weight[plain.error <= plain.stated].min()),
        "norms": [
            "",
            ["", "Clifford, 100 × 40", "Ising chain, 10 × 12", "Heavy hex, 127 × 9"],
            ["no mitigation", *(case(norm="plain").unmitigated for case in cases)],
            *([name, *(cell(case, norm) for case in cases)] for norm, name in norms.items()),
        ],
    }


@source("extra_technique_race.csv")
def technique_race(rows: Rows) -> Results:
    cases = {
        "the paper's, 100 × 40": rows(circuit="random", depth=40),
        "Ising chain, 100 × 20": rows(circuit="ising", depth=20),
        "Ising chain, 100 × 100": rows(circuit="ising", depth=100),
        "interacting chain, 8 × 100": rows(circuit="interacting", depth=100),
    }
    deep = rows(circuit="ising", depth=100)
    series = ("none", "plain_pec", "plain_zne", "plain_tem", "auto", "rescaled")
    best = [min(series[1:4], key=lambda s: case(series=s).error[0]) for case in cases.values()]
    return {
        "tem_first": best[:2] == ["plain_tem"] * 2,
        "zne_first": best[2:] == ["plain_zne"] * 2,
        "few_terms_lose": deep(series="tem").error > deep(series="zne").error,
        "solved": [case(series="forecast").error < 1e-3 for case in list(cases.values())[:3]],
        "ranking": [
            "",
            ["Circuit", "No mitigation", "PEC", "ZNE", "TEM", "Our estimator", "Noisy value ÷ K"],
            *([name, *(case(series=s).error for s in series)] for name, case in cases.items()),
        ],
    }


@source("extra_connectivity.csv")
def coupling_graphs(rows: Rows) -> Results:
    last = rows(depth=16)
    return {
        "order_cost": max(rows.threshold / rows.threshold_best_order),
        "graphs": [
            "",
            ["", *last.connectivity],
            ["χ\\* in our order of the qubits", *last.threshold],
            ["χ\\* in the best order found", *last.threshold_best_order],
            ["error at χ = 32, over that with no map", *last.error / last.error_no_map],
        ],
    }


@source("extra_corrected_laws.csv")
def compression_law(rows: Rows) -> Results:
    maps = rows(quantity="compression")
    settings = maps.n_qubits, maps.depth, maps.error_rate, maps.bond
    law = np.log(maps.measured / np.hypot(*corrected.compression_errors(*settings)))
    # The maps at χ* have a rounded χ, which may lie just below it.
    past = maps.bond >= 0.9 * corrected.threshold_bond(maps.n_qubits, maps.depth)
    misses = {"law": law, "table": np.log(maps.median / maps.paper)}
    misses["refitted"] = np.log(maps.median / maps.paper_refitted)
    return {"held_out": sum(~maps.fitted), "worst_miss": np.exp(np.abs(law).max())} | {
        f"{name}_{side}": np.exp(np.sqrt(np.mean(miss[part & ~maps.fitted] ** 2)))
        for name, miss in misses.items()
        for side, part in (("below", ~past), ("past", past))
    }


@source("extra_verifiable_point.csv")
def full_size(rows: Rows) -> Results:
    parity, sizes = rows(panel="a"), (58, 94, 110, 122)
    names = {
        "q": "no mitigation",
        "pec": "PEC",
        "zne": "ZNE",
        "tem": "TEM, untruncated map",
        "plain": "TEM, plain norm, χ = 16",
        "weighted": "TEM, weighted norm, χ = 16",
        "mean_damping": "no map: mean damping",
        "weight_damping": "no map: mean damping at equal weight",
    }
    errors = {
        s: dict(zip(parity(series=s).n_qubits, parity(series=s).error, strict=True)) for s in names
    }
    reaches = {f"{series}_reach": reach(errors[series], 0.1) for series in names}
    ahead = [
        n for n, error in errors["tem"].items() if error < parity(series="C", n_qubits=n).model
    ]

    def cell(error: Any) -> Any:
        return "over 100 %" if error > 1 else error

    local, dense = rows(panel="b", n_qubits=122), rows(series="dense")
    away = (0.95, 0.9, 0.8)
    return {
        **reaches,
        "control_as_far": reaches["weight_damping_reach"] >= reaches["tem_reach"],
        "map_gain": errors["weight_damping"][94] / errors["tem"][94],
        "ahead_from": ahead[0],
        "ahead_to": ahead[-1],
        "rescaling_bias": np.abs(parity(series="tem").bias).max(),
        "correlator_noisy": local(series="q").error,
        "correlator_tem": local(series="weighted").error,
        "correlator_control": local(series="weight_damping").error,
        "correlator_lost": local(series=["plain", "mean_damping"]).error > 1,
        "means_error": rows(series="stated", n_qubits=122).stated_error,
        "means_checked": dense.error < dense.stated_error,
        "checked_qubits": dense.n_qubits.max(),
        "parity": [
            "%",
            ["Qubits", *sizes],
            *(
                [name, *(cell(parity(series=s, n_qubits=n).error) for n in sizes)]
                for s, name in names.items()
            ),
            ["MPS, by the paper's formula", *parity(series="C", n_qubits=sizes).model],
        ],
        "mpo": [
            "%",
            ["J ÷ (π/4)", *map(str, away)],
            *(
                [
                    f"{kind.upper()}, χ = {bond}",
                    *(
                        rows(panel="e", series=kind, bond=bond, coupling_over_quarter_pi=j).error
                        for j in away
                    ),
                ]
                for kind, bond in (("mpo", 1), ("mpo", 16), ("mps", 256))
            ),
        ],
    }


@source("extra_advantage_experiment.csv")
def small_rings(rows: Rows) -> Results:
    names = {"q": "no mitigation", "c": "MPS at half its exact χ", "pec": "PEC", "zne": "ZNE"}
    names |= {"tem": "TEM, rescaled", "tem_full": "TEM, all terms", "mean_damping": "mean damping"}
    ring = rows(n_qubits=10, coupling_over_quarter_pi=0.8)
    parity, local = (
        {m: ring(signal=s, method=m).rms_error[0] for m in names} for s in ("parity", "correlator")
    )
    return {
        "all_terms_win": local["tem_full"] == min(local.values()),
        "rescaling_wins": max(parity["tem"], parity["mean_damping"]) < parity["tem_full"],
        "rings": [
            "",
            ["", "Parity", "Correlator"],
            *([names[m], parity[m], local[m]] for m in names),
        ],
    }
