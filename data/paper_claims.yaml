# The quantitative claims of arXiv:2403.13542, for comparison only: nothing is computed from `paper`.
#
# id, where, says   a name, the place in the paper, and the claim in our words
# basis             what the verdict rests on:
#   simulation        circuits, maps or shots that we run
#   analytic          an identity, bound or closed form that we work out or check on small matrices
#   timing            the run time of a program
#   arithmetic        the paper's own formula with its own numbers put in
# paper             the printed value, as text so that its digits count; "1" where a ratio is meant
# tolerance         how near the computed value must be; the rule follows from the claim's form:
#   digits            a printed number: ours must give it when rounded or cut short
#   seeds             a number from one random circuit: half a unit of its last digit, plus the
#                     range around our mean that holds 95 % of circuits. Agreement is not counted
#                     if that allows less than half of `paper`.
#   exact             an identity or a count: 1e-6
#   approx            a formula with "≈": 10 %, plus twice the standard error where it is sampled
#   rough             "∼" or "good agreement": a factor of 2
#   at_most, at_least a bound
#                   A check that returns several points is judged at the worst of them.
#                   "approx" is not granted if twice the standard error exceeds a quarter of `paper`.
# check, given      the function in qemscale/paper/claims that computes it (by default `id`), and its settings
# figure            the notebook that shows it too
# cause             why it differs and what follows; shown only if it does
# settings          true if a difference may lie in our settings; tallies count those apart
# repeats           the row that tests the same fact; if this one agrees, it is not counted
# refuted_by        the row that shows this one's formula to be wrong; likewise not counted
# ours              true for a finding of our own, which is never counted; `paper` is then our bound
# headline          the row in plain words; the report opens with those that hold, and their notes
format_version: 1
claims:
  # Overheads and budgets
  - {id: intro_errors, basis: arithmetic, where: Introduction, says: "TEM's overhead at the 16 errors that go with \"Γ ∼ 10^6\"", paper: "1e6", tolerance: rough, settings: true, check: overhead, given: {technique: tem, errors: 16},
     cause: "The sentence says \"≲ 16\", and its overhead and its 2 to 3 days belong to 14 errors. The main results give the right value for 16."}
  - {id: intro_shots, basis: arithmetic, where: Introduction, says: "Shots for a 5 % error at an overhead of 10^6", paper: "4e8", tolerance: digits, given: {overhead: 1.0e+6, error: 0.05}}
  - {id: intro_days, basis: arithmetic, where: Introduction, says: "Days that 4×10^8 shots of 0.5 ms take (2 to 3)", paper: "3", tolerance: at_most, given: {shots: 4.0e+8, shot_time: 0.0005}}
  - {id: total_error_100x100, basis: arithmetic, where: Conclusions, says: "TEM's total error at 100×100, which we take at Fig. 2's ε = 0.16 % and 24 h", paper: "10%", tolerance: at_most, settings: true, figure: fig02, given: {size: 100, error_rate: 0.0016},
     cause: "The sentence names no settings. It holds at Fig. 7's ε = 0.14 %, in six days, or at 94×94, which is the Introduction's \"∼ 100×100\"."}
  - {id: size_at_ten_percent, basis: arithmetic, where: "Introduction, Fig. 2", says: "Side of the square circuit at which TEM's total error is 10 %", paper: "100", tolerance: approx, figure: fig02, given: {error_rate: 0.0016, level: 0.1}}
  - {id: pec_overhead, basis: arithmetic, where: Main results, says: "PEC's overhead at εNL = 16", paper: "7.9e13", tolerance: digits, figure: fig01, check: overhead, given: {technique: pec, errors: 16}}
  - {id: tem_overhead, basis: arithmetic, where: Main results, says: "TEM's overhead at εNL = 16", paper: "8.9e6", tolerance: digits, figure: fig01, check: overhead, given: {technique: tem, errors: 16}}
  - {id: overhead_at_20, basis: arithmetic, where: Main results, says: "TEM's overhead at εNL = 20", paper: "5e8", tolerance: digits, figure: fig01, check: overhead, given: {technique: tem, errors: 20}}
  - {id: contours_low, basis: arithmetic, where: "Main results, Fig. 2", says: "εNL of the square circuit on each technique's 1, 3 and 10 % contours, ε = 0.16 %", paper: "20", tolerance: at_most, figure: fig02, check: errors_on_contours, given: {error_rate: 0.0016, levels: &levels [0.01, 0.03, 0.1]}}
  - {id: contours_high, basis: arithmetic, where: "Main results, Fig. 2", says: "The same in the other panel, ε = 0.5 %", paper: "20", tolerance: at_most, repeats: contours_low, figure: fig02, check: errors_on_contours, given: {error_rate: 0.005, levels: *levels}}
  - {id: window_opens, basis: arithmetic, where: "Main results, Fig. 2", says: "Side of the square circuit with a 10 % error over that of the largest one solved classically, ε = 0.16 %", paper: "1", tolerance: at_least, figure: fig02, given: {error_rate: 0.0016, level: 0.1}}
  - {id: zne_prefactor, basis: arithmetic, where: Table I, says: "The factor of εNL in ZNE's overhead", paper: "1.795", tolerance: digits, repeats: lambert_w, figure: table1}
  - {id: zne_gain_step, basis: arithmetic, where: Table I, says: "(G₂* − 1)·εNL", paper: "2.557", tolerance: digits, repeats: lambert_w, figure: table1}
  - {id: drift_error_low, basis: arithmetic, where: "PEC: systematic error", says: "Drift error at 100×100, ε = 0.16 %, Θ = 1.8 %", paper: "1.44%", tolerance: digits, figure: table1, check: bias, given: {technique: pec, term: drift, size: 100, error_rate: 0.0016}}
  - {id: drift_error_high, basis: arithmetic, where: Main results, says: "The same at ε = 0.5 %", paper: "4.5%", tolerance: digits, figure: table1, check: bias, given: {technique: pec, term: drift, size: 100, error_rate: 0.005}}
  - {id: extrapolation_error_low, basis: arithmetic, where: Main results, says: "ZNE's extrapolation error at 100×100, ε = 0.16 %", paper: "0.08%", tolerance: digits, refuted_by: damping_variance, figure: table1, check: bias, given: {technique: zne, term: extrapolation, size: 100, error_rate: 0.0016}}
  - {id: extrapolation_error_high, basis: arithmetic, where: Main results, says: "The same at ε = 0.5 %", paper: "0.73%", tolerance: digits, refuted_by: damping_variance, figure: table1, check: bias, given: {technique: zne, term: extrapolation, size: 100, error_rate: 0.005}}
  - {id: compression_error_low, basis: arithmetic, where: Main results, says: "TEM's compression error at 100×100, ε = 0.16 %", paper: "0.14%", tolerance: digits, figure: table1, check: bias, given: {technique: tem, term: compression, size: 100, error_rate: 0.0016},
     cause: "The printed value is Σλ² = NLε²/18, without the factor 0.6 that Table I includes. It errs on the safe side."}
  - {id: compression_error_high, basis: arithmetic, where: Main results, says: "The same at ε = 0.5 %", paper: "1.4%", tolerance: digits, figure: table1, check: bias, given: {technique: tem, term: compression, size: 100, error_rate: 0.005},
     cause: "As at ε = 0.16 %: the factor 0.6 is missing."}
  - {id: state_vector_gib, basis: arithmetic, where: Fig. 2, says: "GiB of the state vector, which we take to be of 45 qubits", paper: "562950", tolerance: digits, figure: fig02, check: state_vector_size, given: {n_qubits: 45, unit_bits: 30},
     cause: "The printed digits are those of the size in GB. The limit is 45 qubits in either unit."}
  - {id: signal_at_16, basis: arithmetic, where: Noise model, says: "The signal left after 16 errors", paper: "3.4e-4", tolerance: digits, given: {errors: 16}}
  - {id: learned_error_rate, basis: arithmetic, where: "PEC: systematic error", says: "ε of a 60-qubit layer with γ = 2.54", paper: "0.01566", tolerance: digits, given: {n_qubits: 60, gamma: 2.54}}
  - {id: learned_drift, basis: arithmetic, where: "PEC: systematic error", says: "Θ if that γ moves by 0.042", paper: "0.018", tolerance: digits, given: {n_qubits: 60, gamma: 2.54, change: 0.042}}
  - {id: perturbation_weight, basis: arithmetic, where: "TEM: random error", says: "(ε/6)√(NL/2) at 100×100, ε = 0.16 %", paper: "0.019", tolerance: digits, refuted_by: fidelity_spread, given: {area: 10000, error_rate: 0.0016}}
  - {id: general_measurement_excess, basis: arithmetic, where: "TEM: random error", says: "The extra overhead of measuring that part too", paper: "3.8%", tolerance: digits, refuted_by: fidelity_spread, given: {area: 10000, error_rate: 0.0016}}
  - {id: diagonal_measurement_error, basis: arithmetic, where: "TEM: random error", says: "NLε²/72 at 100×100, ε = 0.16 %", paper: "0.036%", tolerance: digits, refuted_by: fidelity_spread, given: {area: 10000, error_rate: 0.0016}}
  - {id: exponent_deviation, basis: arithmetic, where: "ZNE: systematic error", says: "√𝔻Ξ at 100×100, ε = 0.16 %", paper: "1.4e-3", tolerance: digits, given: {area: 10000, error_rate: 0.0016},
     cause: "The printed value is 𝔻Ξ itself. Its root is still small, so the expansion stands."}
  - {id: truncation_formula, basis: arithmetic, where: "Table I, Appendix: below the threshold", says: "Term 3′ as printed over the summed exponential spectrum that it stands for", paper: "1", tolerance: approx, refuted_by: analytic_estimate, given: {size: 100, error_rate: 0.0016, max_bond: 1000, scale: 72, span: 32}}

  # The noise model
  - {id: depolarised_cnot_gamma, basis: analytic, where: Noise model, says: "(γ − 1)/p of a two-qubit depolarising channel", paper: "15/8", tolerance: approx, check: depolarising_gamma, given: {n_qubits: 2}}
  - {id: depolarised_qubit_gamma, basis: analytic, where: "TEM: optimality", says: "(γ − 1)/p of a one-qubit depolarising channel", paper: "3/2", tolerance: approx, check: depolarising_gamma, given: {n_qubits: 1}}
  - {id: twirled_damping_gamma, basis: analytic, where: "TEM: optimality", says: "(γ − 1)/p of twirled amplitude damping", paper: "1", tolerance: approx}
  - {id: depolarised_qubit_bound, basis: analytic, where: "TEM: optimality", says: "(Γ_min − 1)/p of a one-qubit depolarising channel", paper: "3/2", tolerance: approx}
  - {id: amplitude_damping_bound, basis: analytic, where: "TEM: optimality", says: "(Γ_min − 1)/p of amplitude damping, not twirled", paper: "1", tolerance: approx}
  - {id: depolarising_overhead, basis: simulation, where: "TEM: optimality", says: "TEM's ln Γ over pNL on stabilizers at 30×30 under local depolarising noise, against that bound", paper: "3/2", tolerance: approx, check: local_noise_overhead, given: {channel: depolarising, size: 30}}
  - {id: damping_overhead, basis: simulation, where: "TEM: optimality", says: "The same under twirled amplitude damping", paper: "1", tolerance: approx, repeats: depolarising_overhead, check: local_noise_overhead, given: {channel: damping, size: 30}}
  - {id: noise_bond, basis: analytic, where: Noise model, says: "The bond dimension of one layer of noise", paper: "4", tolerance: exact}
  - {id: error_rate_from_rates, basis: analytic, where: Noise model, says: "ε over Σλ/(NL)", paper: "1/6", tolerance: approx, given: {n_qubits: 30, depth: 30, error_rate: 0.002},
     cause: "γ = exp(2Σλ) gives ε ≈ 2Σλ/(NL). Every later formula uses the right relation."}
  - {id: geometric_mean_fidelity, basis: analytic, where: "Noise model, Eq. 2", says: "The geometric mean of all fidelities times √γ", paper: "1", tolerance: exact}
  - {id: fidelity_spread, basis: analytic, where: Noise model, says: "The spread of one layer's ln f over √Σλ²", paper: "1/2", tolerance: approx,
     cause: "Each generator adds 0 or −2λ, a spread of λ, as the ZNE section has it. The ½ makes TEM's off-diagonal weight 2 times, and its diagonal-measurement bias 4 times, too small; both stay small."}
  - {id: typical_weight, basis: simulation, where: Noise model, says: "The share of qubits that a typical stabilizer acts on", paper: "3/4", tolerance: approx, given: {n_qubits: 30, depth: 30}}
  - {id: realised_error_rate, basis: analytic, where: "Appendix: compression error", says: "Realised over nominal ε after clipping, at N = 30", paper: "1", tolerance: approx, given: {n_qubits: 30, depth: 30, error_rate: 0.002}}
  - {id: rate_squares, basis: analytic, where: "ZNE: systematic error", says: "Σλ²/(NLε²) of sampled noise", paper: "1/18", tolerance: approx, given: {n_qubits: 30, depth: 30, error_rate: 0.002}}
  - {id: layer_norm, basis: analytic, where: "Appendix: below the threshold", says: "Λ₂/(ε√(N/2)) of sampled noise", paper: "1/3", tolerance: approx, repeats: rate_squares, figure: fig11, given: {n_qubits: 12, depth: 24, error_rate: 0.005}}
  - {id: median_rate, basis: analytic, where: "Appendix: below the threshold", says: "Λ₁/ε, the median rate of sampled noise", paper: "1/24", tolerance: approx, figure: fig11, given: {n_qubits: 12, depth: 24, error_rate: 0.005},
     cause: "ε/24 is the mean before clipping, and the median is a little lower. It enters term 3′ only as the end of a model spectrum, and no conclusion rests on it."}
  - {id: typical_damping, basis: simulation, where: Noise model, says: "The mean of −2 ln K over stabilizers, over ln γ, at 30×30", paper: "1", tolerance: approx, figure: extra_corrected_laws, given: {n_qubits: 30, depth: 30}}
  - {id: damping_variance, basis: simulation, where: "ZNE: systematic error", says: "The variance of ln K over random Pauli strings, over Σλ², in 30×30 CNOT brickwork", paper: "1", tolerance: approx, figure: extra_corrected_laws, given: {n_qubits: 30, depth: 30},
     cause: "The paper takes the layers to be independent, as they are if each scrambles fully. In brickwork, generators of nearby layers often propagate to the same string, and their rates add before they are squared. Second-order errors are larger by this factor and scale as the paper says."}
  - {id: cnot_count, basis: arithmetic, where: Fig. 14, says: "CNOTs in the 100×100 circuit", paper: "4950", tolerance: exact, figure: fig14, given: {size: 100}}

  # Propositions
  - {id: anticommutant, basis: analytic, where: "Appendix: anticommutant", says: "The share of strings that a nontrivial one anticommutes with, on 1 to 4 qubits", paper: "1/2", tolerance: exact}
  - {id: proposition_1, basis: analytic, where: Proposition 1, says: "ln of the lower bound over ln γ, for weak sparse noise", paper: "1", tolerance: approx, figure: fig01, given: {error_rate: 0.0016}}
  - {id: proposition_2, basis: analytic, where: Proposition 2, says: "The same from the dense Choi matrix of a general weak Pauli channel", paper: "1", tolerance: approx}
  - {id: proposition_3, basis: analytic, where: Proposition 3, says: "The bond dimension 4^(N/2) of a deep 6-qubit Clifford circuit's map, built as a full operator", paper: "64", tolerance: exact}
  - {id: global_depolarising, basis: analytic, where: "TEM: optimality", says: "Mitigated stabilizers of 4 qubits at χ = 2 under global depolarising noise", paper: "1", tolerance: exact, given: {n_qubits: 4, depth: 10, strength: 0.1}}
  - {id: global_depolarising_bound, basis: analytic, where: "TEM: optimality", says: "The overhead of such a map over the cited bound (1 − (1 − p)^L)(1 − p)^(−2L)", paper: "1", tolerance: approx, repeats: global_depolarising, given: {n_qubits: 4, depth: 50, strength: 0.1}}

  # ZNE's optimum
  - {id: lambert_w, basis: analytic, where: "Appendix: ZNE's random error", says: "W(1/e), as K^(G₂−1) at the numerical optimum", paper: "0.278", tolerance: digits, figure: extra_zne_optimum}
  - {id: zne_first_gain, basis: analytic, where: Table I, says: "G₁* at the numerical optimum", paper: "1", tolerance: exact, figure: extra_zne_optimum}
  - {id: zne_log_gain_step, basis: analytic, where: "ZNE: random error", says: "(G₂ − 1)·ln(1/K) at the numerical optimum", paper: "1.278", tolerance: digits, repeats: lambert_w, figure: extra_zne_optimum}
  - {id: zne_log_prefactor, basis: analytic, where: "ZNE: random error", says: "The factor of ln(1/K) in √Γ at the numerical optimum", paper: "3.591", tolerance: digits, repeats: lambert_w, figure: extra_zne_optimum}
  - {id: zne_shot_split, basis: analytic, where: "ZNE: random error", says: "|S₂|/|S₁| at the numerical optimum over the printed split", paper: "1.000", tolerance: digits, figure: extra_zne_optimum}
  - {id: zne_more_gains, basis: analytic, where: "ZNE: random error", says: "The least overhead with 3 or 4 gains over that with 2", paper: "1.000", tolerance: digits, figure: extra_zne_optimum}
  - {id: zne_bias_bound, basis: analytic, where: "Appendix: ZNE's systematic error", says: "The negative bias over its bound ½G₁G₂𝔻Ξ, least of 1000 random sets of gains", paper: "1", tolerance: at_least, figure: extra_zne_optimum}

  # The ranking of the techniques
  - {id: race_order, basis: simulation, where: Main results, says: "TEM's error over that of the better of PEC and ZNE, on the paper's random circuit at equal shots", paper: "1", tolerance: at_most, figure: extra_technique_race, repeats: tem_below_zne,
     headline: "On the paper's random circuits TEM is the most accurate of the three techniques, as the paper says."}

  # TEM on 30×30
  - {id: unmitigated_low, basis: arithmetic, where: "Appendix: compression error", says: "The unmitigated error at 30×30, ε = 0.002", paper: "0.6", tolerance: digits, figure: fig08, check: unmitigated_error, given: {size: 30, error_rate: 0.002}}
  - {id: unmitigated_high, basis: arithmetic, where: "Appendix: compression error", says: "The same at ε = 0.022", paper: "1.0", tolerance: digits, figure: fig08, check: unmitigated_error, given: {size: 30, error_rate: 0.022}}
  - {id: bond_two_low, basis: simulation, where: "Appendix: compression error", says: "The median error at χ = 2, 30×30, ε = 0.002", paper: "0.017", tolerance: seeds, settings: true, check: error_at_bond_two, given: {size: 30, error_rate: 0.002},
     cause: "The printed value, of one circuit, lies outside the spread between ours. Our realised ε is 7 % above the nominal one."}
  - {id: bond_two_high, basis: simulation, where: "Appendix: compression error", says: "The same at ε = 0.022", paper: "0.2", tolerance: seeds, settings: true, check: error_at_bond_two, given: {size: 30, error_rate: 0.022},
     cause: "The printed value, of one circuit, lies outside the spread between ours. Our realised ε is 7 % above the nominal one."}
  - {id: floor_low, basis: simulation, where: Fig. 8, says: "The median error at χ = 450 over Σλ², ε = 0.002", paper: "0.6", tolerance: rough, figure: fig08, check: floor, given: {size: 30, error_rate: 0.002, max_bond: 450}}
  - {id: floor_high, basis: simulation, where: Fig. 8, says: "The same at ε = 0.022", paper: "0.6", tolerance: rough, figure: fig08, check: floor, given: {size: 30, error_rate: 0.022, max_bond: 450}}
  - {id: exponential_fall, basis: simulation, where: Fig. 8, says: "The median error below χ = 450 over the best exponential in χ that falls at least tenfold", paper: "1", tolerance: rough, figure: fig08, given: {size: 30, error_rates: [0.002, 0.022], least_fall: 10},
     cause: "The fall steepens as χ nears the circuit's own threshold, so one exponential describes it only roughly."}
  - {id: slower_past_threshold, basis: simulation, where: Fig. 8, says: "The slope of ln(error) against χ past 450 over that before, ε = 0.002; we take \"much slower\" as a factor of 2", paper: "1/2", tolerance: at_most, figure: fig08, given: {size: 30, error_rate: 0.002, max_bond: 450}}
  - {id: floor_is_second_order, basis: simulation, where: "Abstract, TEM: systematic error", says: "The power of ε in the error at χ = 450, as for a distance-3 code", paper: "2", tolerance: approx, figure: fig08, given: {size: 30, error_rates: [0.002, 0.022], max_bond: 450},
     headline: "With a large enough tensor network, TEM's error falls as the square of the error rate, as the paper says."}
  - {id: central_threshold, basis: simulation, where: Fig. 9, says: "χ* of the central link at 30×30", paper: "282", tolerance: seeds, settings: true, figure: fig10, check: threshold_30, given: {size: 30, which: central},
     cause: "The printed value, of one circuit, lies outside the spread between ours."}
  - {id: largest_threshold, basis: simulation, where: Fig. 9, says: "χ* at 30×30", paper: "415", tolerance: seeds, settings: true, figure: fig10, check: threshold_30, given: {size: 30, which: largest},
     cause: "The printed value, of one circuit, lies outside the spread between ours."}
  - {id: spectrum_drop, basis: simulation, where: Fig. 9, says: "The fall of the full map's central spectrum from 0.9 to 1.1 χ*_ℓ, as a ratio of values, over that from 0.7 to 0.9", paper: "1", tolerance: at_most, figure: fig09, given: {size: 30, error_rate: 0.002}}
  - {id: threshold_coefficient, basis: simulation, where: Fig. 10, says: "a in χ* ≈ aL² on 30 qubits", paper: "0.5", tolerance: approx, figure: fig10, given: {size: 30}}
  - {id: threshold_without_width, basis: simulation, where: "TEM: systematic error", says: "χ* at N = 100 over χ* at N = 30, for L = 30", paper: "1", tolerance: approx, given: {widths: [30, 100], depth: 30},
     cause: "χ* is the largest of N − 1 fluctuating ranks, and the edges of a narrow chain clip the causal cone, so it grows slowly with N. It stays proportional to L², with a larger factor."}
  - {id: threshold_deep, basis: simulation, where: "Appendix: threshold", says: "The power of L in χ* for L ≫ N (16 qubits, L from 160 to 320)", paper: "1", tolerance: approx, given: {n_qubits: 16, depths: [160, 320]}}
  - {id: spectrum_model, basis: simulation, where: Fig. 11, says: "Singular values below χ*_ℓ over the exponential model", paper: "1", tolerance: rough, figure: fig11, given: {n_qubits: 12, error_rate: 0.005},
     cause: "Most values follow the model. The first few lie above it, and the spectrum reaches Λ₁ before χ*_ℓ, so the last lie far below it."}
  - {id: two_norm, basis: simulation, where: Fig. 12, says: "The 2-norm of the values past χ over the median error", paper: "1", tolerance: rough, figure: fig12, check: discarded_norm, given: {n_qubits: 10, error_rate: 0.005, max_bond: 300, norm: two_norm},
     cause: "The 2-norm follows the error at most depths, but dips at a few."}
  - {id: one_norm, basis: simulation, where: Fig. 12, says: "The same with the 1-norm, which \"significantly\" overestimates; we take that as a factor of 2", paper: "2", tolerance: at_least, figure: fig12, check: discarded_norm, given: {n_qubits: 10, error_rate: 0.005, max_bond: 300, norm: one_norm}}
  - {id: max_norm, basis: simulation, where: Fig. 12, says: "The same with the ∞-norm, which underestimates as much", paper: "1/2", tolerance: at_most, figure: fig12, check: discarded_norm, given: {n_qubits: 10, error_rate: 0.005, max_bond: 300, norm: max_norm}}
  - {id: all_layers_norm, basis: simulation, where: Fig. 12, says: "The same with the 2-norm over all layers", paper: "1", tolerance: at_least, figure: fig12, check: discarded_norm, given: {n_qubits: 10, error_rate: 0.005, max_bond: 300, norm: two_norm_all_layers}}
  - {id: compression_estimate, basis: simulation, where: Fig. 13, says: "𝓔(χ, L) over the median error", paper: "1", tolerance: rough, figure: fig13, check: estimate_quality, given: {figure: fig13, size: 30, error_rates: [0.002, 0.022], estimate: gathered}}
  - {id: analytic_estimate, basis: simulation, where: Fig. 13, says: "The analytic formula, an \"approximate evaluation\", over the median error", paper: "1", tolerance: rough, figure: fig13, check: estimate_quality, given: {figure: fig13, size: 30, error_rates: [0.002, 0.022], estimate: analytic},
     cause: "The formula puts the threshold at L²/2, and each circuit has its own. Just past an earlier one the error is already on the floor, so the formula errs on the safe side."}

  # TEM on 100×100
  - {id: large_threshold, basis: simulation, where: "Table I, Appendix: threshold", says: "χ*/L² at 100×100", paper: "0.5", tolerance: approx, given: {size: 100},
     cause: "The factor 0.5 was fitted for L ≤ 30, and it creeps up with size. Reaching the floor at 100×100 takes a larger χ."}
  - {id: large_overestimate, basis: simulation, where: Fig. 14, says: "The analytic formula over the median error", paper: "1", tolerance: at_least, figure: fig14, check: estimate_quality, given: {figure: fig14, size: 100, error_rates: [0.0005, 0.0016, 0.005], estimate: analytic}}
  - {id: large_slope, basis: simulation, where: Fig. 14, says: "The measured slope of ln(error) against χ over the formula's, from χ = 128 on, ε = 0.16 %", paper: "1", tolerance: rough, settings: true, figure: fig14, given: {size: 100, error_rate: 0.0016, start: 128},
     cause: "This is one circuit, at χ far below χ*, and the paper's range of χ may be wider. The formula takes χ* = L²/2, and a larger χ* makes the fall slower."}
  - {id: estimate_on_typical_strings, basis: simulation, where: "Appendix: compression error", says: "The median error on random Pauli strings over 𝓔(χ, L), on 100 qubits", paper: "1", tolerance: rough, repeats: compression_estimate, figure: extra_local_observables, given: {n_qubits: 100}}

  # Table I against simulated experiments
  - {id: pec_random_error, basis: simulation, where: Table I, says: "PEC's spread on sampled shots over the formula, εNL = 4", paper: "1", tolerance: approx, figure: extra_shots, check: random_error, given: {technique: pec, errors: 4}}
  - {id: tem_random_error, basis: simulation, where: Table I, says: "The same for TEM", paper: "1", tolerance: approx, figure: extra_shots, check: random_error, given: {technique: tem, errors: 4}}
  - {id: zne_random_error, basis: simulation, where: Table I, says: "The same for ZNE", paper: "1", tolerance: approx, figure: extra_shots, check: random_error, given: {technique: zne, errors: 4},
     cause: "The formula is linearised, and at these shots ZNE's error is too large for that."}
  - {id: zne_linear_range, basis: simulation, where: "ZNE: random error", says: "ZNE's spread over its linearised error δ, wherever δ is at most Fig. 2's 10 %", paper: "1", tolerance: approx, repeats: zne_random_error, figure: extra_shots, given: {largest: 0.1}}
  - {id: tem_below_pec, basis: simulation, where: "Table I, Fig. 1", says: "TEM's spread on sampled shots over PEC's", paper: "1", tolerance: at_most, figure: extra_shots, check: overhead_order, given: {cheaper: tem, dearer: pec}}
  - {id: tem_below_zne, basis: simulation, where: "Table I, Fig. 1", says: "The same over ZNE's", paper: "1", tolerance: at_most, figure: extra_shots, check: overhead_order, given: {cheaper: tem, dearer: zne}}
  - {id: zne_below_pec, basis: simulation, where: "Table I, Fig. 1", says: "ZNE's spread over PEC's in a day of shots, where Table I has it lower", paper: "1", tolerance: at_most, figure: extra_shots, given: {size: 30, errors: [6, 8]}}
  - {id: dephasing_overheads, basis: simulation, where: "TEM: optimality", says: "ln Γ of PEC over that of TEM under pure dephasing", paper: "1", tolerance: approx, figure: extra_shots,
     cause: "PEC's γ is e^(2pNL), and its overhead is γ², as elsewhere in the paper. The two coincide only for a string that is X or Y everywhere; for a typical one TEM keeps its quadratic advantage."}
  - {id: drift_law, basis: simulation, where: Table I, says: "The spread under drift over ½εN√L·Θ, in the deepest circuit", paper: "1", tolerance: approx, figure: extra_drift, given: {layers: independent}}
  - {id: pec_drift, basis: simulation, where: Table I, says: "PEC's spread under drift on sampled shots over that formula, at the largest Θ", paper: "1", tolerance: approx, figure: extra_drift, check: sampled_drift, given: {technique: pec}}
  - {id: zne_drift, basis: simulation, where: Table I, says: "The same for ZNE", paper: "1", tolerance: approx, figure: extra_drift, check: sampled_drift, given: {technique: zne}}
  - {id: tem_drift, basis: simulation, where: Table I, says: "The same for TEM", paper: "1", tolerance: approx, figure: extra_drift, check: sampled_drift, given: {technique: tem}}
  - {id: drift_repeated_layers, basis: simulation, where: "PEC: systematic error", says: "The spread under drift over ½εN√L·Θ where two layers alternate and each keeps its θ", paper: "1", tolerance: approx, figure: extra_drift, check: drift_law, given: {layers: alternating},
     cause: "The paper expects repeated layers to compensate too. But a typical string feels half of a layer's change in Σλ, whichever rates it meets, so that part adds linearly and √L becomes L/√2."}
  - {id: mirror_extrapolation_bias, basis: simulation, where: Table I, says: "ZNE's bias in mirrored CNOT brickwork over the formula, at the most T gates", paper: "1", tolerance: approx, figure: extra_mirror, check: mirror_bias, given: {technique: zne},
     cause: "The variance of ln K is larger than Σλ² in brickwork, and the way back meets the same strings as the way out. The sign and the scaling as NLε² hold."}
  - {id: mirror_diagonal_bias, basis: simulation, where: "TEM: systematic error", says: "TEM's diagonal-measurement bias there over NLε²/72", paper: "1", tolerance: approx, figure: extra_mirror, check: mirror_bias, given: {technique: tem},
     cause: "A factor 4 comes from the ½ in the spread of ln f, and the rest is as for ZNE. The bias is still of second order."}
  - {id: t_gate_dependence, basis: simulation, where: "ZNE: systematic error", says: "ZNE's bias there over 1 − 2^(−N_T), relative to that at the most T gates", paper: "1", tolerance: approx, figure: extra_mirror,
     cause: "The paper takes the 2^N_T strings to be damped independently. Strings that differ on few qubits meet much the same noise, so the bias saturates only once the T gates cover the chain."}
  - {id: off_diagonal_weight, basis: simulation, where: "TEM: random error", says: "The relative weight of the terms of M†[O] other than O there, over (ε/6)√(NL/2)", paper: "1", tolerance: approx, figure: extra_mirror,
     cause: "A factor 2 comes from the ½ in the spread of ln f, and the rest from the larger variance of ln K."}
  - {id: causal_area, basis: simulation, where: "Noise model, Table I", says: "−2 ln K over ε|𝓐| for a one-qubit observable in CNOT brickwork", paper: "1", tolerance: approx, figure: extra_causal_area,
     cause: "In random CNOT brickwork an observable spreads at under half the causal speed. Beyond the first few layers, the paper's ε|𝓐| is a safe upper estimate."}

  # The verifiable model
  - {id: parity_exact, basis: analytic, where: Verifiable model, says: "The parity at N = 122, t = 30", paper: "0.997", tolerance: digits, figure: fig07, check: parity, given: &point {n_qubits: 122, steps: 30, theta: 1.5, phi: 2.63, halved: false}}
  - {id: parity_halved, basis: analytic, where: Verifiable model, says: "The same at half the exact bond dimension", paper: "0.016", tolerance: digits, figure: fig07, check: parity, given: {<<: *point, halved: true}}
  - {id: mps_error_model, basis: simulation, where: "Verifiable model, Fig. 7", says: "A truncated MPS's error in the parity over 1 − χ/χ_exact, for χ between χ_exact/2 and χ_exact", paper: "1", tolerance: rough, figure: fig07, given: {theta: 1.5}}
  - {id: correlator_collapse, basis: simulation, where: Verifiable model, says: "The relative error of a truncated MPS's two-point correlator at χ_exact/2, J = π/4", paper: "1", tolerance: approx, figure: fig07, given: {theta: 1.5}}
  - {id: frontier_years_exact, basis: arithmetic, where: Verifiable model, says: "Years for the exact MPS at N = 122 and 1.2×10^18 FLOPS", paper: "63854", tolerance: digits, figure: fig05, check: contraction_years, given: {n_qubits: 122, steps: 30, share: 1}}
  - {id: frontier_years_halved, basis: arithmetic, where: Verifiable model, says: "The same at half the bond dimension", paper: "7981", tolerance: digits, figure: fig05, check: contraction_years, given: {n_qubits: 122, steps: 30, share: 0.5}}
  - {id: compiled_depth, basis: arithmetic, where: Fig. 7, says: "CNOT layers of the compiled circuit at t = 30", paper: "91", tolerance: exact, figure: fig06, given: {steps: 30}}
  - {id: swap_point, basis: analytic, where: Verifiable model, says: "The overlap of the interaction at J = π/4 with a SWAP", paper: "1", tolerance: exact, figure: fig06}
  - {id: three_cnots_verifiable, basis: analytic, where: Verifiable model, says: "The overlap of the printed three-CNOT circuit with the interaction, J = π/4", paper: "1", tolerance: exact, refuted_by: three_cnots_general, figure: fig06, check: three_cnots, given: {coupling: 0.7853981633974483}}
  - {id: three_cnots_general, basis: analytic, where: Verifiable model, says: "The same at J = 0.3", paper: "1", tolerance: exact, figure: fig06, check: three_cnots, given: {coupling: 0.3},
     cause: "With R_Z as the paper's T gate defines it, the angle needs the other sign, which makes no difference at J = π/4. The depth and every printed result stand."}
  - {id: idle_period, basis: analytic, where: Verifiable model, says: "The overlap with the initial state after 4 steps at J = 0", paper: "1", tolerance: exact, figure: fig06, given: {steps: 4}}
  - {id: exact_bond_growth, basis: analytic, where: Verifiable model, says: "The bond dimension 2^(t+1) of each link of the 18-qubit ring at t = 3", paper: "16", tolerance: exact, given: {n_qubits: 18, steps: 3}}
  - {id: collapse_beyond, basis: simulation, where: Verifiable model, says: "The parity's error at χ_exact/2 stays significant (over 10 %) at J = 0.8·π/4", paper: "10%", tolerance: at_least, figure: extra_mps_collapse, given: {coupling: 0.8, least_qubits: 14}}
  - {id: unmitigated_parity, basis: simulation, where: "Verifiable model, Fig. 7", says: "The unmitigated parity's error on a simulated ring over 1 − e^(−εNL/2)", paper: "1", tolerance: approx, repeats: point_damping, figure: extra_advantage_experiment, given: {least_qubits: 10}}
  - {id: point_damping, basis: simulation, where: "Verifiable model, Fig. 7", says: "ln(1/K) of the parity on the noisy 122×91 ring, over εNL/2", paper: "1", tolerance: approx, figure: extra_verifiable_point, given: &full_size {n_qubits: 122, error_rate: 0.0014}}
  - {id: point_tem_line, basis: simulation, where: Fig. 7, says: "TEM's error in that parity, from built maps and 24 h of shots, over the figure's line", paper: "1", tolerance: rough, figure: extra_verifiable_point, given: *full_size,
     cause: "The parity acts on every qubit, so noise damps it more than the typical string that the line assumes, and maps of small χ add a bias."}
  - {id: point_advantage, basis: simulation, where: Fig. 7, says: "The same over the paper's formula for the error of a supercomputer's MPS, which we cannot run", paper: "1", tolerance: at_most, repeats: point_tem_line, figure: extra_verifiable_point, given: *full_size}
  - {id: point_order, basis: simulation, where: Fig. 7, says: "The same over the error of the better of PEC and ZNE", paper: "1", tolerance: at_most, repeats: tem_below_zne, figure: extra_verifiable_point, given: *full_size}

  # Our own findings. Their bounds were set with the reference run in view.
  - {id: point_reach, basis: simulation, ours: true, where: Not in the paper, says: "The qubits by which TEM's reach at a 10 % error in the ring's parity exceeds that of PEC and ZNE", paper: "4", tolerance: at_least, figure: extra_verifiable_point, given: {<<: *full_size, level: 0.1},
     headline: "On the paper's example of quantum advantage, TEM rescues more qubits than the other two techniques."}
  - {id: point_no_map, basis: simulation, ours: true, where: Not in the paper, says: "The error of dividing that parity by the mean damping, over the paper's formula for the MPS, wherever TEM beats that formula", paper: "1", tolerance: at_most, figure: extra_verifiable_point, given: *full_size,
     headline: "Beating the paper's classical rival, a matrix product state (MPS), needs no TEM."}
  - {id: point_mpo, basis: simulation, ours: true, where: Not in the paper, says: "That parity at N = 122 from a Heisenberg-picture MPO of χ = 1, over the closed form", paper: "1", tolerance: exact, figure: extra_verifiable_point, given: {n_qubits: 122},
     headline: "At the paper's coupling, J = π/4, a tensor network that evolves the observable solves that example exactly."}
  - {id: large_gain, basis: simulation, ours: true, where: Not in the paper, says: "The median error at 100×100 and the largest χ, over that of dividing by the mean damping, ε = 0.16 %", paper: "1/2", tolerance: at_least, figure: fig14, given: {size: 100, error_rate: 0.0016, least_bond: 128},
     headline: "On the paper's largest circuit, the maps that we can build gain little over dividing by the mean damping."}
  - {id: estimate_on_one_qubit, basis: simulation, ours: true, where: Not in the paper, says: "The median error of the paper's map on one-qubit observables over 𝓔(χ, L), on 100 qubits", paper: "10", tolerance: at_least, figure: extra_local_observables, given: {n_qubits: 100},
     headline: "The paper's map fails on local observables, for which the paper does not test it."}
  - {id: local_cone_gain, basis: simulation, ours: true, where: Not in the paper, says: "The error of the paper's map on a local observable of heavy hex, over that of a map of its causal cone, at the χ where that is least", paper: "2", tolerance: at_least, figure: extra_local_observables, check: local_gain, given: {before: plain, after: cone, least_qubits: 100},
     headline: "One repair for a local observable is to keep only its causal cone."}
  - {id: local_norm_gain, basis: simulation, ours: true, where: Not in the paper, says: "The same from that map to one in the observable's own norm", paper: "2", tolerance: at_least, figure: extra_local_observables, check: local_gain, given: {before: cone, after: weighted, least_qubits: 100},
     headline: "A second repair, on top of the cone, is to compress in the observable's own norm."}
  - {id: race_reversal, basis: simulation, ours: true, where: Not in the paper, says: "TEM's error over ZNE's for one qubit of a deep Ising chain", paper: "1", tolerance: at_least, figure: extra_technique_race, given: {least_depth: 60},
     headline: "The paper ranks TEM first on random circuits, but on a deep Trotter circuit ZNE beats it."}
  - {id: race_choice, basis: simulation, ours: true, where: Not in the paper, says: "The automatic choice's error over that of the best single technique, in 9 points of 10", paper: "1.3", tolerance: at_most, figure: extra_technique_race}
  - {id: hybrid_beats_mps, basis: simulation, ours: true, where: Not in the paper, says: "TEM's error in the parity of a small ring over that of an MPS held to χ_exact/2, J = π/4", paper: "1", tolerance: at_most, figure: extra_advantage_experiment}
  - {id: diagonal_bias_on_ring, basis: simulation, ours: true, where: Not in the paper, says: "The bias of the rescaled parity there over NLε²/72, which the paper derives for a mirrored circuit, where the first order in ε cancels", paper: "2", tolerance: at_least, figure: extra_advantage_experiment, given: {least_qubits: 10}}
  - {id: spectrum_top, basis: simulation, ours: true, where: Not in the paper, says: "The second singular value over Λ₂, on 12 qubits", paper: "1", tolerance: at_least, figure: fig11, given: {n_qubits: 12, error_rate: 0.005}}
  - {id: contraction_cost, basis: timing, ours: true, where: Not in the paper, says: "1/c_b of our program, in operations per χ³ per qubit per layer; the bound is the paper's figure for its own program", paper: "3e5", tolerance: at_most, figure: extra_contraction_cost, given: {least_bond: 128}}
