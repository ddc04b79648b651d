"""The results that the manual quotes, by name; write_numbers.py puts them into the pages.

A result is a number, a truth value, or a table: its unit ("%" or ""), its header and its rows.
"""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from qemscale.paper.claims.tally import BASES, outcome
from qemscale.theory import corrected
from reference_run import CLAIMS, Rows

Results = dict[str, Any]
SOURCES: list[tuple[str, Callable[..., Results]]] = []


def source(file: str) -> Callable[[Callable[..., Results]], None]:
    return lambda define: SOURCES.append((file, define))


@source("claims.md")
def ledger() -> Results:
    """Each claim's id gives our value, and `id.reproduced` or `id.differs` its verdict."""
    claims = [claim for claim in CLAIMS.values() if not claim.get("ours")]
    counts = Counter((claim["basis"], outcome(claim)) for claim in claims)
    columns = ("reproduced", "differs", "settings", "not_counted")
    page = Path(__file__).with_name("findings.md").read_text(encoding="utf-8")
    return {
        **{name: claim["computed"] for name, claim in CLAIMS.items()},
        **{f"{name}.{c}": outcome(claim) == c for name, claim in CLAIMS.items() for c in columns},
        "all_listed": [
            f"][{c['id']}.{outcome(c)}]" in page for c in claims if c["verdict"] == "differs"
        ],
        "most_hold": 2 * sum(c["verdict"] == "reproduced" for c in claims) > len(claims),
        "clipping": CLAIMS["realised_error_rate"]["computed"] - 1,
        "tally": [
            "",
            [
                "Basis",
                "Reproduced",
                "Different",
                "Different, perhaps through our settings",
                "Not counted",
            ],
            *([title, *(counts[basis, c] for c in columns)] for basis, title in BASES.items()),
        ],
    }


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
    one, plain = rows(panel="a", norm="plain", weight=1), rows(panel="a", norm="plain")
    cases = [rows(panel="c", bond=16), rows(panel="d", bond=16)]
    norms = {"plain": "the paper's map", "weighted": "inside the cone, weighted norm"}

    def resolved(case: Rows) -> Any:
        return np.fmax(case.error, case.reference_error)

    return {
        "one_qubit_noisy": one.unmitigated,
        "one_qubit_map": one.error,
        "one_qubit_stated": one.stated,
        "map_harms": one.error > one.unmitigated,
        "safe_weight": int(plain.weight[plain.error <= plain.stated].min()),
        "norms": [
            "",
            ["Error", "Chain of 10 qubits, 6 steps", "Heavy hex of 127 qubits, 3 steps"],
            ["no mitigation", *(case.unmitigated for case in cases)],
            *(
                [name, *(resolved(case(norm=norm)) for case in cases)]
                for norm, name in norms.items()
            ),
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
    series = ("none", "plain_pec", "plain_zne", "plain_tem", "auto", "rescaled")
    best = [min(series[1:4], key=lambda s: case(series=s).error[0]) for case in cases.values()]
    return {
        "tem_first": best[:2] == ["plain_tem"] * 2,
        "zne_first": best[2:] == ["plain_zne"] * 2,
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
    return {"held_out": sum(~maps.fitted), "worst_miss": np.exp(np.abs(law).max())} | {
        f"{name}_{side}": np.exp(np.sqrt(np.mean(miss[part & ~maps.fitted] ** 2)))
        for name, miss in (("law", law), ("table", np.log(maps.median / maps.paper)))
        for side, part in (("below", ~past), ("past", past))
    }


@source("extra_verifiable_point.csv")
def full_size(rows: Rows) -> Results:
    parity, sizes = rows(panel="a"), (58, 94, 110, 122)
    names = {"q": "no mitigation", "pec": "PEC", "zne": "ZNE", "tem": "TEM, untruncated map"}
    names |= {"plain": "TEM, plain norm, χ = 16", "weighted": "TEM, weighted norm, χ = 16"}

    def ahead(series: str) -> Any:
        own = parity(series=series)
        return own.n_qubits[own.error < parity(series="C", n_qubits=own.n_qubits).model]

    def reach(series: str) -> int:
        own = parity(series=series)
        return int(own.n_qubits[own.error < 0.1].max())

    def cell(error: Any) -> Any:
        return "over 100 %" if error > 1 else error

    local, dense = rows(panel="b", n_qubits=122), rows(series="dense")
    away = (0.95, 0.9, 0.8)
    return {
        **{f"{series}_reach": reach(series) for series in ("pec", "zne", "tem")},
        "only_tem": [reach(series) < reach("tem") for series in ("q", "pec", "zne")],
        "ahead_from": ahead("tem")[0],
        "ahead_to": ahead("tem")[-1],
        "rescaling_bias": np.abs(parity(series="tem").bias).max(),
        "correlator_noisy": local(series="q").error,
        "correlator_tem": local(series="weighted").error,
        "correlator_lost": local(series="plain").error > 1,
        "means_error": rows(series="stated", n_qubits=122).stated_error,
        "means_checked": dense.error < dense.stated_error,
        "checked_qubits": dense.n_qubits.max(),
        "mpo_exact": rows(series="mpo_point", n_qubits=122, bond=1).error < 1e-10,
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
    names |= {"tem": "TEM, rescaled", "tem_full": "TEM, all terms"}
    cases = [
        {
            m: rows(n_qubits=n, signal=signal, method=m, coupling_over_quarter_pi=0.8).rms_error[0]
            for m in names
        }
        for n in (10, 14)
        for signal in ("parity", "correlator")
    ]
    best = [min(case, key=case.__getitem__) for case in cases]
    return {
        "rescaling_wins": best[::2] == ["tem"] * 2,
        "all_terms_win": best[1::2] == ["tem_full"] * 2,
        "rings": [
            "",
            ["", "Parity, N = 10", "Correlator, N = 10", "Parity, N = 14", "Correlator, N = 14"],
            *([name, *(case[method] for case in cases)] for method, name in names.items()),
        ],
    }
