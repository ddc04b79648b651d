"""The results in docs/advantage.md are those of the reference run; see test_quoted_results.py."""

import numpy as np
import pytest

from quotes import check_page
from reference_run import (
    CONFIG,
    SIGNALS,
    ahead,
    cells,
    computed,
    digits,
    errors,
    percent,
    row,
    rows,
)

POINT, EXPERIMENT = "extra_verifiable_point", "extra_advantage_experiment"
QUOTES = []


def quoted(phrases):
    QUOTES.append(phrases)
    return phrases


def share(error):
    return "> 100 %" if error > 1 else percent(error)


@quoted
def advantage():
    won = ahead("tem")
    assert np.all(np.diff(won) == 4)
    assert won[-1] < errors("tem")["n_qubits"].max()
    yield f"beats the paper's supercomputer MPS from N = {won[0]} to N = {won[-1]}"
    yield f"The MPS is exact up to N = {errors('C', model=0)['n_qubits'].max()}"
    yield f"is off by {percent(errors('C', n_qubits=won[0])['model'][0])} at N = {won[0]}"
    for norm in ("weighted", "plain"):
        assert ahead(norm)[[0, -1]].tolist() == [won[0], won[-1]]
    yield "The maps of both norms win at those two sizes too"
    points = errors("tem")
    yield f"below 10 % up to N = {points['n_qubits'][points['error'] < 0.1].max()}"
    yield f"ZNE wins from N = {ahead('zne')[0]} to {ahead('zne')[-1]}"
    assert not len(ahead("pec"))
    yield "PEC never does"
    local = ahead("tem", "correlator")
    assert local[-1] == points["n_qubits"].max()
    yield f"from N = {local[0]} to the largest ring that we ran, N = {local[-1]}"


@quoted
def table_of_errors():
    settings, sizes = CONFIG["verifiable_point"], [58, 94, 110, 122]
    yield f"a realised error rate of ε = {percent(settings['error_rate'])}"
    yield f"about {digits(errors('q', n_qubits=122)['shots'][0] / 1e8)}×10⁸ shots"
    yield f"Θ = {percent(CONFIG['machine']['drift'])}"
    yield cells("N × L", *(f"{p['n_qubits']} × {p['depth']}" for p in errors("q", n_qubits=sizes)))
    names = {"q": "unmitigated", "pec": "PEC", "zne": "ZNE", "tem": "TEM, untruncated map"}
    for norm in ("weighted", "plain"):
        names[norm] = f"TEM, {norm} map, χ = {settings['max_bond']}"
    for series, name in names.items():
        both = (map(share, errors(series, s, n_qubits=sizes)["error"]) for s in SIGNALS)
        yield cells(name, *map("{} / {}".format, *both))
    rival = errors("C", n_qubits=sizes)["model"]
    yield cells("MPS (the paper's model)", *(percent(e) if e else "0" for e in rival))


@quoted
def against_the_models():
    (tem,), (q,) = (errors(series, n_qubits=122) for series in ("tem", "q"))
    yield f"TEM's error at N = 122 is {percent(tem['error'])}"
    yield f"the paper's line has {percent(tem['model'])}"
    damping, typical = -np.log1p(q["bias"]), -np.log1p(-q["model"])
    yield f"ln(1/K) is {damping:.2f}, where εNL/2 is {typical:.2f}"
    (local,) = errors("q", "correlator", n_qubits=122)
    assert len(ahead("q", "correlator"))
    yield "Even the unmitigated device beats the MPS"
    yield f"loses only {percent(local['error'])} without mitigation"
    yield f"its causal area would give {percent(local['model'])}"
    yield f"a bias of up to {percent(np.abs(errors('tem')['bias']).max())}"


@quoted
def maps():
    def factor(norm, signal):
        return row(POINT, panel="c", series=norm, signal=signal, n_qubits=122)

    parity, local = (factor("weighted", signal) for signal in SIGNALS)
    yield f"off by {percent(parity['error'])} for the parity"
    yield f"and by {percent(local['error'], 1)} for the correlator"
    weighted = rows(POINT, panel="c", series="weighted")
    assert np.all(weighted["error"] < weighted["stated_error"])
    yield "At every size that is within the bias that the build states"
    yield f"is off by {percent(factor('plain', 'parity')['error'])} for the parity"
    wrong = factor("plain", "correlator")
    yield f"correlator a factor of {digits(wrong['value'])} in place of {wrong['exact']:.2f}"
    yield f"standard errors of {digits(parity['full_stderr'])} for the parity"
    yield f"and {digits(local['full_stderr'], 1)} for the correlator"


@quoted
def noisy_means():
    stated = row(POINT, series="stated", n_qubits=122)["stated_error"]
    yield f"which is {percent(stated, 1)} at N = 122"
    runs = rows(POINT, series="dense")
    deep = runs[runs["depth"] == runs["depth"].max()]
    yield f"up to N = {runs['n_qubits'].max()}"
    yield f"up to N = {deep['n_qubits'].max()} also at L = {deep['depth'][0]}"
    assert np.all(runs["error"] < runs["stated_error"] / 4)
    yield "less than a quarter of the stated one"


@quoted
def mpo():
    solved = rows(POINT, series="mpo_point")
    assert solved["error"].max() < 1e-10
    yield f"χ = 1 gives both signals at N = {solved['n_qubits'][0]} to ten digits"
    assert solved["seconds"][0] < 20
    yield "the parity takes a few seconds on one core"
    couplings = [0.98, 0.95, 0.9, 0.8]
    yield f"relative errors at N = {rows(POINT, series='mpo')['n_qubits'][0]}"
    yield cells("J / (π/4)", *couplings)

    def entries(series, bond, column, write):
        wanted = {"series": series, "bond": bond, "coupling_over_quarter_pi": couplings}
        both = (map(write, rows(POINT, signal=s, **wanted)[column][::-1]) for s in SIGNALS)
        return map("{} / {}".format, *both)

    def small(error):
        return "< 0.01 %" if error < 1e-4 else percent(error, 1 if error < 0.1 else 2)

    yield cells("*exact value*", *(f"*{x}*" for x in entries("mpo", 1, "exact", "{:.2f}".format)))
    for series, bond in (("mpo", 1), ("mpo", 16), ("mps", 256)):
        yield cells(f"{series.upper()}, χ = {bond}", *entries(series, bond, "error", small))
    near = rows(POINT, series="mpo", signal="parity", coupling_over_quarter_pi=0.95)
    assert near["error"][1] > near["error"][0]
    yield f"χ = {near['bond'][1]} can be worse than χ = 1"


@quoted
def truncated_mps():
    yield f"closed form: {computed('parity_exact'):.5f}"
    yield f"falls to {computed('parity_halved'):.5f}"
    width = max(CONFIG["floquet"]["rings"])
    runs = rows("extra_mps_collapse", n_qubits=width, quantity=["parity", "correlator"])
    halved = runs[2 * runs["bond"] == runs["exact_bond"]]
    halved = np.sort(halved, order="coupling_over_quarter_pi")[::-1]
    yield f"χ_exact/2 = {halved['bond'][0]}, at N = {width} and t = {(width - 2) // 4}"
    for signal in ("parity", "correlator"):
        points = halved[halved["quantity"] == signal]
        yield cells("J / (π/4)", *(f"{j:g}" for j in points["coupling_over_quarter_pi"]))
        errors = ("too faint" if np.isnan(error) else f"{error:.2f}" for error in points["error"])
        yield cells(signal, *map("{} ({:.2f})".format, errors, points["exact"]))
    yield f"where the error is {halved[halved['quantity'] == 'parity']['error'][0]:.2f}"

    # Rounding moves these points by up to 0.07, as the page says.
    swaps = runs[runs["coupling_over_quarter_pi"] == 1]
    law = np.minimum(swaps["exact_bond"] / swaps["bond"] - 1, 1)
    assert swaps["error"] == pytest.approx(law, abs=0.07)
    yield "the error follows χ_exact/χ − 1, up to a limit of 1"


def ran(n_qubits, method, signal, coupling):
    wanted = {"method": method, "signal": signal, "coupling_over_quarter_pi": coupling}
    return rows(EXPERIMENT, n_qubits=n_qubits, **wanted)


def rms(*run):
    return ran(*run)["rms_error"][0]


@quoted
def techniques():
    settings, couplings = CONFIG["advantage"], (1, 0.9, 0.8)
    yield f"ε = {percent(settings['error_rate'], 1)} per qubit"
    yield f"gets {settings['shots']:,} shots"
    yield f"in {settings['bases']} random bases"
    yield f"over {settings['repeats']} repeats"
    yield f"has only {settings['full_repeats']}"
    exact = ([ran(10, "q", s, j)["exact"][0] for s in SIGNALS] for j in couplings)
    yield cells("*exact value*", *("*{:.2f} / {:.2f}*".format(*both) for both in exact))
    mitigated = {"pec": "PEC", "zne": "ZNE", "tem": "TEM, rescaled"}
    mitigated["tem_full"] = f"TEM, full, χ = {settings['weighted_bond']}"
    for method, name in {"q": "unmitigated", "c": "MPS, χ = 16", **mitigated}.items():
        found = ([rms(10, method, s, j) for s in SIGNALS] for j in couplings)
        yield cells(
            name,
            *(" / ".join(digits(x) if x < 0.1 else f"{x:.2f}" for x in both) for both in found),
        )

    def best(signal, coupling):
        return min(mitigated, key=lambda method: rms(10, method, signal, coupling))

    for signal in SIGNALS:
        for j in couplings:
            assert max(rms(10, method, signal, j) for method in mitigated) < rms(10, "c", signal, j)
    yield "Every mitigation technique beats the MPS"
    parity, local = (
        ran(10, "tem", *run)["rescaled_bias"][0] for run in zip(SIGNALS, (1, 0.8), strict=True)
    )
    yield f"{digits(parity)} for the parity at π/4"
    yield f"and {digits(local)} for the correlator at 0.8·π/4"
    assert {best("correlator", j) for j in couplings[1:]} == {"tem_full"}
    yield "away from π/4 it is the most accurate technique"
    assert {best("parity", j) for j in couplings} == {"tem"}
    yield "Rescaling then wins"


def scanned(n_qubits, signal, norm, bond):
    points = ran(n_qubits, f"scan_{norm}", signal, 0.8)
    return points[points["max_bond"] == bond][0]


def table_of_biases(n_qubits, bonds):
    def size(value):
        return "< 10⁻⁴" if abs(value) < 1e-4 else digits(abs(value), 1 if abs(value) < 0.01 else 2)

    yield cells("χ", *bonds)
    for signal in SIGNALS:
        for norm in ("plain", "weighted"):
            points = (scanned(n_qubits, signal, norm, bond) for bond in bonds)
            both = (f"{size(p['full_map_bias'])} ({size(p['stated_bias'])})" for p in points)
            yield cells(f"{signal}, {norm}", *both)


@quoted
def convergence():
    yield from table_of_biases(10, (4, 16, 64))
    weighted, plain = (scanned(10, "correlator", *run) for run in (("weighted", 8), ("plain", 64)))
    assert abs(weighted["full_map_bias"]) < abs(plain["full_map_bias"])
    yield "does better at χ = 8 than the plain one at χ = 64"
    first, last = (scanned(10, "parity", "weighted", bond)["stderr"] for bond in (4, 64))
    assert last > 1.5 * first
    yield "grows with χ, by more than half across this table"


@quoted
def ring_of_14():
    parity, local = (ran(14, "q", signal, 0.8)["exact"][0] for signal in SIGNALS)
    yield f"the parity is {parity:.2f} and the correlator {local:.2f}"
    yield from table_of_biases(14, (8, 32, 128))
    weighted, plain = (
        scanned(14, "correlator", *run) for run in (("weighted", 32), ("plain", 128))
    )
    assert 10 * abs(weighted["full_map_bias"]) < weighted["stderr"] < abs(plain["full_map_bias"])
    yield "The weighted correlator has converged by χ = 32, and the plain one has not by χ = 128"
    methods = ("q", "c", "pec", "zne", "tem", "tem_full")
    for signal in SIGNALS:
        yield cells(signal, *(f"{rms(14, method, signal, 0.8):.2f}" for method in methods))
    winners = [min(methods, key=lambda m, s=signal: rms(14, m, s, 0.8)) for signal in SIGNALS]
    assert winners == ["tem", "tem_full"]
    yield "Rescaling is again best for the parity, and the full operator for the correlator"
    assert all(rms(14, "pec", signal, 0.8) > rms(14, "c", signal, 0.8) for signal in SIGNALS)
    yield "PEC no longer beats the MPS"


@pytest.mark.parametrize("phrases", QUOTES)
def test_the_page_quotes_the_reference_run(phrases):
    check_page("docs/advantage.md", phrases())
