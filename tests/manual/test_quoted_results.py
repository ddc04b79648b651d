"""The results that the manual quotes are those of the reference run in data/reference.

To check a new quote, yield its phrase from a function marked `@quoted_in(page)`. Build the numbers
from the run, and keep enough words to say what they are. Line breaks and emphasis do not matter.
A statement without a number, such as "PEC shows no bias", gets an `assert` beside its phrase.
"""

from collections import Counter

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import norm

from qemscale.paper.claims.tally import BASES, outcome, tally
from qemscale.paper.experiments.causal_area import ERROR_RATE
from qemscale.paper.experiments.compression import refit
from qemscale.theory import corrected, table1
from qemscale.theory.budget import Resources
from quotes import check_page, holds
from reference_run import (
    CLAIMS,
    CONFIG,
    ahead,
    cells,
    computed,
    digits,
    noted,
    percent,
    row,
    rows,
    span,
)

QUOTES = []


def quoted_in(*pages):
    def register(phrases):
        for page in pages:
            QUOTES.append(pytest.param(page, phrases, id=f"{page}:{phrases.__name__}"))
        return phrases

    return register


def miss(values, reference):
    """The largest relative distance from the reference."""
    return np.abs(values / reference - 1).max()


def factor(ratios):
    return np.exp(np.sqrt(np.mean(np.log(ratios) ** 2)))


def sizes(points):
    return f"N = {span(points['n_qubits'])}, L = {span(points['depth'])}"


def median_point(claim):
    (median,) = noted(claim, r"Their median is (\d+(?:\.\d+)?)")
    return digits(median)


def outcomes(*claims):
    return {outcome(CLAIMS[claim]) for claim in claims}


@quoted_in("figures/reference/README.md")
def tally_sentence():
    yield tally(list(CLAIMS.values()))


@quoted_in("README.md")
def findings():
    local = row("extra_local", panel="a", weight=1)
    yield f"a {percent(local['unmitigated'])} error on one qubit into {percent(local['error'])}"
    yield f"while stating {percent(local['stated'])}"
    last = rows("fig14", error_rate=0.0016)[-1]
    yield f"leaves an error of {percent(last['no_map'])}"
    yield f"χ = {last['max_bond']} leaves {percent(last['median'])}"
    won = ahead("tem")
    yield f"from {won[0]} to {won[-1]} qubits"


@quoted_in("docs/experiments.md")
def observables_of_low_weight():
    scan = rows("extra_local", panel="a")
    shown = rows("extra_local", panel="a", weight=[1, 2, 5, 12, 28, 100])
    yield f"𝓔 = {percent(scan['stated'][0])}"
    yield f"from a weight of {scan['weight'][scan['error'] <= scan['stated']].min():g} on"
    yield cells("Unmitigated", *map(digits, shown["unmitigated"]))
    yield cells("With the paper's map", *map(digits, shown["error"]))

    def entry(point):
        error = digits(point["error"])
        if point["error"] < point["reference_error"]:
            error = f"under {digits(point['reference_error'], 1)}"
        return f"{error} ({digits(point['stated'])})"

    for panel in "cd":
        both = rows("extra_local", panel=panel, bond=16)
        yield cells(digits(both["unmitigated"][0]), *map(entry, both))


@quoted_in("docs/reproduction.md")
def tally_table():
    counts = Counter(
        (claim["basis"], outcome(claim)) for claim in CLAIMS.values() if not claim.get("ours")
    )
    assert "out_of_scale" not in outcomes(*CLAIMS)
    columns = ("reproduced", "differs", "settings", "not_counted")
    last_words = ("shots", "matrices", "program", "formula")
    for basis, word in zip(BASES, last_words, strict=True):
        yield f"{word} {cells(*(counts[basis, column] for column in columns))}"


@quoted_in("docs/reproduction.md")
def example_of_advantage():
    assert computed("point_advantage") < 1
    yield "TEM beats the supercomputer's MPS"
    assert computed("point_mpo") == pytest.approx(computed("parity_exact"))
    yield "an MPO of χ = 1 that evolves the observable finds it exactly"


@quoted_in("docs/reproduction.md")
def misprints():
    yield f"overlap {computed('three_cnots_general'):.3f} at J = 0.3"
    yield cells("Σλ/(6NL)", f"{computed('error_rate_from_rates'):.2g}Σλ/(NL)")
    errors = [CLAIMS[f"compression_error_{rate}"] for rate in ("low", "high")]
    yield cells(*(", ".join(percent(e[who]) for e in errors) for who in ("paper", "computed")))
    yield cells(*(digits(CLAIMS["exponent_deviation"][who]) for who in ("paper", "computed")))
    weight, spread = computed("perturbation_weight"), CLAIMS["fidelity_spread"]
    yield f"from {digits(weight)} to {digits(weight * spread['computed'] / spread['paper'])}"
    yield cells("∼ 10⁶", f"{digits(computed('intro_errors') / 1e6)}×10⁶")
    yield cells(*(f"{CLAIMS['state_vector_gib'][who]:,.0f} GiB" for who in ("paper", "computed")))


@quoted_in("docs/reproduction.md")
def estimates_that_differ():
    yield f"{digits(computed('damping_variance'))} times that at 30×30"
    yield cells("Table I", f"{digits(computed('mirror_extrapolation_bias'))} times that")
    yield cells("NLε²/72", f"{digits(computed('mirror_diagonal_bias'), 3)} times that")
    yield f"{digits(computed('drift_repeated_layers'))} times that at L = 100"
    width, rate = CONFIG["floquet"]["n_qubits"], CONFIG["floquet"]["error_rate"]
    depth = computed("compiled_depth")
    drift = table1.drift_error(width, depth, rate, CONFIG["machine"]["drift"])
    yield f"would be {drift * np.sqrt(depth / 2) * 100:.0f} % in place of {percent(drift)}"
    yield cells("ε × causal area", f"{digits(computed('causal_area'))} of that")
    ring = max(CONFIG["advantage"]["rings"])
    size = f"{ring}×{3 * (ring - 2) // 4 + 1}"
    yield f"{digits(computed('diagonal_bias_on_ring'))} times that, at {size}"
    yield cells("(ε/6)√(NL/2)", f"{digits(computed('off_diagonal_weight'))} times that")
    (count,) = noted("t_gate_dependence", r"N_T = (\d+)")
    yield f"{digits(computed('t_gate_dependence'))} of that share at N_T = {count:g}"
    assert outcomes("spectrum_model", "spectrum_top", "two_norm") == {"differs"}
    worst = digits(computed("spectrum_model"))
    yield f"typically {median_point('spectrum_model')} of that model, at worst {worst}"
    yield f"up to {digits(computed('spectrum_top'))} Λ₂"
    for claim in ("two_norm", "analytic_estimate"):
        yield f"typically {median_point(claim)} times it, at worst {digits(computed(claim))} times"
    yield f"our circuit has {rows('fig09', curve='rank')['value'].max():.0f}"
    yield cells("ε/24", f"ε/{1 / computed('median_rate'):.0f}")
    yield cells("0.5 L²", f"{digits(computed('large_threshold'))} L²")


@quoted_in("docs/reproduction.md")
def what_a_map_gains():
    for figure, rate in (("fig08", 0.002), ("fig14", 0.0016)):
        first, *_, last = rows(figure, error_rate=rate)
        assert first["median"] > 0.9 * first["no_map"]
        yield cells(
            f"{first['n_qubits']}×{first['depth']}, ε = {100 * rate:g} %",
            percent(first["no_map"]),
            percent(first["median"]),
            f"{percent(last['median'])} at χ = {last['max_bond']}",
        )
    (halving,) = noted("exponential_fall", r"ε = 0.002,.* halves every (\d+)")
    worst = digits(factor(computed("exponential_fall")))
    yield f"halves every {halving:g} in χ, and follows that exponential within a factor of {worst}"
    assert computed("large_overestimate") > 1
    yield f"from χ = 128 to {last['max_bond']}"
    low, high = noted("large_slope", r"stabilizers (-?\d+\.\d+) to (\d+\.\d+)")
    yield f"{computed('large_slope'):.2f} of the formula's (95 % band {low:.2f} to {high:.2f})"
    yield f'verdict is "{CLAIMS["large_slope"]["verdict"]}"'
    yield f"the same {last['stabilizers']:,} stabilizers"


@quoted_in("docs/reproduction.md")
def settings():
    yield cells("≲ 10 %", percent(computed("total_error_100x100")))
    day = row("table1", technique="tem", error_rate=0.0016)
    biases = day["total"] ** 2 - day["random"] ** 2
    days = day["random"] ** 2 / (CLAIMS["total_error_100x100"]["paper"] ** 2 - biases)
    side = int(computed("size_at_ten_percent"))
    yield f"with {np.ceil(days):.0f} days, or at {side}×{side}"
    assert outcomes("bond_two_low", "bond_two_high", "zne_below_pec") == {"settings"}
    errors = (digits(computed(f"bond_two_{rate}")) for rate in ("low", "high"))
    yield cells("0.017, 0.2", ", ".join(errors))
    yield "we average {:g}".format(*noted("bond_two_low", r"over (\d+) seeds"))
    yield f"realised ε is {percent(computed('realised_error_rate') - 1, 1)} above"
    yield f"up to {digits(computed('zne_below_pec'))} times PEC's"
    yield f"Our {CONFIG['experiments']['shots']:,} shots"


@quoted_in("docs/reproduction.md")
def remarks():
    agreeing = ("zne_shot_split", "central_threshold", "largest_threshold", "contraction_cost")
    assert outcomes(*agreeing) == {"reproduced"}
    pec, zne = (digits(computed(f"tem_below_{other}")) for other in ("pec", "zne"))
    yield f"at most {pec} of PEC's and {zne} of ZNE's"
    yield f"{computed('depolarising_overhead'):.2f} pNL and {computed('damping_overhead'):.2f} pNL"
    yield f"more than {max(computed('contours_low'), computed('contours_high')):.1f} errors"
    low, high, count = noted("central_threshold", r"From (\d+) to (\d+) over (\d+)")
    yield f"χ* is {computed('largest_threshold'):.0f} and that of the central link"
    yield f"{computed('central_threshold'):.0f}, as means over {count:g} circuits"
    yield f"runs from {low:g} to {high:g}"


@quoted_in("docs/experiments.md")
def shots():
    run = CONFIG["experiments"]
    yield f"{run['n_qubits']} × {run['depth']}, in {run['repeats']} experiments of {run['shots']:,}"
    spreads = rows("extra_shots", panel="spread", x=[2, 4, 6, 8])
    spreads = spreads[(spreads["technique"] != "zne") | (spreads["x"] <= 4)]
    worst = miss(spreads["measured"], spreads["paper"])
    yield f"within {percent(worst)}: PEC's and TEM's from εNL = 2 to 8, and ZNE's from 2 to 4"

    zne = rows("extra_shots", panel="breakdown")
    linear, past = zne[zne["x"] <= 0.15], zne[(zne["x"] > 0.25) & (zne["x"] < 0.4)]
    yield f"good to {percent(miss(linear['measured'], 1))} up to δ = 0.15"
    yield f"At δ ≈ 0.3 the true spread is {span(past['measured'].round(1))} times δ"
    assert not linear["failed"].any()
    assert past["failed"].any()

    pec = rows("extra_shots", panel="bias", technique="pec")
    assert np.all((pec["low"] < 0) & (pec["high"] > 0))
    yield "PEC shows none"
    tem = row("extra_shots", panel="bias", technique="tem", x=4)
    yield f"{percent(tem['measured'])} at εNL = 4 and χ = {run['max_bond']}"

    pec, tem = (row("extra_shots", panel="dephasing", technique=t, x=4) for t in ("pec", "tem"))
    yield f"which is {digits(tem['paper'])} at 2pNL = 4"
    yield f"{digits(tem['measured'])} for TEM, but {digits(pec['measured'], 3)} for PEC"


@quoted_in("docs/experiments.md")
def drift():
    sampled = rows("extra_drift", drift=0.3)
    yield f"at Θ = 0.3 that is {digits(sampled['paper'][0])}"
    for point in sampled:
        yield f"{digits(point['measured'])} for {point['series'].upper()}"
    yield f"each to within {digits(np.max(sampled['high'] - sampled['low']) / 2, 1)}"
    exact = rows("extra_drift", series="independent")
    deep = exact[exact["depth"] >= 16]
    yield f"at Θ = {percent(deep['drift'][0])} agrees"
    yield f"to {percent(miss(deep['measured'], deep['paper']))} from L = 16 on"


@quoted_in("docs/experiments.md")
def t_gates():
    run, points = CONFIG["experiments"], rows("extra_mirror")
    most, rate = points["t_gates"].max(), percent(run["error_rate"], 1)
    yield f"at {run['n_qubits']} × {run['depth']} with ε = {rate} and {most} T gates"
    # The file holds the size of each bias, and ZNE's is negative.
    zne, tem = (row("extra_mirror", technique=name, t_gates=most) for name in ("zne", "tem"))
    yield f"ZNE's bias is {percent(-zne['bias'])} and TEM's is {percent(tem['bias'])}"
    yield f"predicts {percent(-zne['paper'])} and {percent(tem['paper'])}"
    yield "√V, which is {:g} here".format(*noted("off_diagonal_weight", r"weight is (\d\.\d+)"))
    one = row("extra_mirror", technique="zne", t_gates=1)
    yield f"We measure {digits(one['bias'] / zne['bias'])} of it"
    worst = miss(points["corrected"], points["bias"])
    yield f"within {percent(worst)} for {span(points['t_gates'])} T gates"


def felt_areas():
    """The observable that the front is fitted on, which comes first, and then the others."""
    points = rows("extra_causal_area")
    points = points[np.isfinite(points["felt_area"])]
    return np.split(points, np.flatnonzero(points["depth"] == 1)[1:])


def felt_area_law(points, front=corrected.FRONT):
    patch = (points[name][-1] for name in ("n_qubits", "depth", "first", "weight"))
    return np.cumsum(corrected.felt_widths(*patch, front))


@quoted_in("docs/experiments.md")
def causal_area():
    fitted, *others = felt_areas()
    last = fitted[-1]
    yield f"After {last['depth']} layers on {last['n_qubits']} qubits"
    yield f"only {digits(last['felt_area'] / last['causal_area'])} of that area"
    shots = rows("extra_causal_area")[-1]
    paper = np.exp(-ERROR_RATE * shots["causal_area"] / 2)
    yield f"K = {shots['signal']:.2f} ± {shots['stderr']:.2f}, where the paper has {digits(paper)}"
    yield "v = {:g}, from a start m = {:g}".format(*corrected.FRONT)
    held_out = np.concatenate(others)
    yield f"{len(others)} others (N = {span(held_out['n_qubits'])}, w = {span(held_out['weight'])})"
    worst = max(miss(felt_area_law(points)[9:], points["felt_area"][9:]) for points in others)
    yield f"right to {percent(worst)} from L = 10 on"


@quoted_in("docs/experiments.md")
def variance():
    def at(quantity, size):
        return row("extra_corrected_laws", quantity=quantity, n_qubits=size, depth=size)["measured"]

    yield f"V is {at('paulis', 30):.1f} Σλ² at 30 × 30 and {at('paulis', 100):.1f} Σλ² at 100 × 100"
    yield f"it is {at('stabilizers', 30):.1f} Σλ² and {at('stabilizers', 100):.1f} Σλ²"
    yield f"the noise of {at('harmless', 100):.1f} to {at('harmless', 30):.1f} layers"
    subjects = {"paulis": "V over all", "stabilizers": "V over stabilizers", "harmless": "Λ₀"}
    for quantity, subject in subjects.items():
        points = rows("extra_corrected_laws", quantity=quantity)
        yield f"Over {len(points)} sizes ({sizes(points)})"
        rms = np.sqrt(np.mean((points["corrected"] / points["measured"] - 1) ** 2))
        yield f"{100 * rms:.0f} % for {subject}"


def compression_law(maps, rate="error_rate", bond="bond"):
    settings = (maps[name] for name in ("n_qubits", "depth", rate, bond))
    return np.hypot(*corrected.compression_errors(*settings))


@quoted_in("docs/experiments.md")
def compression():
    first, last = rows("fig08", error_rate=0.002, max_bond=[450, 800])["median"]
    yield f"only by {percent(1 - last / first)} from χ = 450 to 800"
    yield cells("p = {:g}, q = {:g}", "a = {:g}, L₀ = {:g}").format(*corrected.COMPRESSION)

    maps = rows("extra_corrected_laws", quantity="compression")
    # The maps at χ* have a rounded χ, which may lie just below it.
    past = maps["bond"] >= 0.9 * corrected.threshold_bond(maps["n_qubits"], maps["depth"])
    fitted, held_out = maps[maps["fitted"]], ~maps["fitted"]
    parts = maps[held_out & ~past], maps[held_out & past]
    yield cells(*(f"{len(part)}, with {sizes(part)}" for part in parts))
    yield cells(*(digits(factor(part["measured"] / compression_law(part))) for part in parts))
    yield cells(*(digits(factor(part["median"] / part["paper"])) for part in parts))
    yield f"have ε = {span(100 * maps[held_out]['error_rate'])} %"
    circuits = np.unique(fitted[["n_qubits", "depth"]])
    yield f"fitted on {len(circuits)} other circuits ({sizes(fitted)})"
    single = np.exp(np.abs(np.log(maps["measured"] / compression_law(maps))))
    deep, shallow = (single[past & side].max() for side in (maps["depth"] > 8, maps["depth"] == 8))
    yield f"a factor of {deep:.0f} ({shallow:.0f} at L = 8)"


@quoted_in("docs/experiments.md")
def compression_in_the_papers_figures():
    law, as_median, as_quantile = [], [], []
    for maps in (rows("fig08"), rows("fig14")):
        quantile = maps["median"] / norm.ppf(0.75)
        paper = table1.compression_error(
            maps["n_qubits"], maps["depth"], maps["error_rate"], maps["max_bond"]
        )
        law.append(factor(quantile / compression_law(maps, "realised_error_rate", "max_bond")))
        as_median.append(factor(maps["median"] / paper))
        as_quantile.append(factor(quantile / paper))
    yield "by factors of {:.2f} and {:.2f}".format(*law)
    yield "by {:.1f} and {:.1f}, or by {:.1f} and {:.1f}".format(*as_median, *as_quantile)


@quoted_in("docs/experiments.md")
def budget():
    def both(technique, term):
        paper = row("table1", technique=technique, error_rate=0.0016, n_qubits=100, depth=100)
        ours = corrected.corrected_budget(technique, 100, 100, 0.0016, Resources())
        return paper[term], float({"random": ours.random, **ours.systematic}[term])

    yield f"up to L = 100 with χ = {rows('fig14')['max_bond'].max()}"
    yield cells("εNL becomes ln γ", *(digits(value, 3) for value in both("pec", "random")))
    for technique in ("zne", "tem"):
        values = map(digits, both(technique, "random"))
        yield cells(f"{technique.upper()}, random", "εNL becomes ln γ − 2Λ₀", *values)
    yield cells("Drift", "nothing", *map(percent, both("tem", "drift")))
    yield cells("Σλ² becomes V", *map(percent, both("zne", "extrapolation")))
    yield cells("TEM, floor", "the law above", *map(percent, both("tem", "compression")))
    yield cells("TEM, extra term", "the law above", *map(percent, both("tem", "truncation")))


@quoted_in("docs/experiments.md")
def coupling_graphs():
    every = rows("extra_connectivity")
    last = rows("extra_connectivity", depth=every["depth"].max())
    best, section = last["threshold_best_order"], CONFIG["connectivity"]
    yield f"at {section['n_qubits']} × {last['depth'][0]}"
    yield f"means over {section['circuits']} circuits"
    for name, column in (
        ("the best order found", best),
        ("our order", last["threshold"]),
        ("a random order", last["threshold_random_order"]),
    ):
        yield cells(f"χ* in {name}", *(f"{value:.0f}" for value in column))
    yield cells(*(f"{value:.1f}" for value in last["threshold_power"]))
    yield cells(*(f"{value:.1f}" for value in last["error"] / last["error_no_map"]))
    yield f"a grid needs {best[2] / best[0]:.0f} times"
    yield f"at most a factor of {max(every['threshold'] / every['threshold_best_order']):.1f}"
    yield f"by up to {max(last['threshold_power_high'] - last['threshold_power']):.1f}"


@pytest.mark.parametrize(("page", "phrases"), QUOTES)
def test_the_page_quotes_the_reference_run(page, phrases):
    check_page(page, phrases())


@pytest.mark.parametrize("text", ["is 0.52", "is 10.5", "is −0.5", "is 0.5,000"])
def test_part_of_a_number_is_no_quote(text):
    assert holds("it is 0.5.", "0.5")
    assert not holds(text, "0.5")


# The library keeps its constants to two or three digits, so a refit must agree to 1 %.


def test_the_front_is_the_fit_to_the_published_areas():
    points = felt_areas()[0]
    fit = least_squares(lambda x: felt_area_law(points, x) / points["felt_area"] - 1, [1, 0])
    assert tuple(fit.x) == pytest.approx(corrected.FRONT, rel=0.01)


def test_the_compression_constants_are_the_fit_to_the_published_maps():
    maps = rows("extra_corrected_laws", quantity="compression")
    fit = refit({name: maps[name] for name in maps.dtype.names} | {"error": maps["measured"]})
    assert fit._asdict() == pytest.approx(corrected.COMPRESSION._asdict(), rel=0.01)
