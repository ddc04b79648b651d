# Settings of the qemscale workflow; docs/configuration.md explains them.
# The sections below hold what all presets share, and `presets` the sizes that tell them apart.
# A key that you change or add here wins over the preset, and the command line wins over both.

format_version: 1                       # version of the config format
preset: laptop                          # which of the `presets` to run
seed: 1                                 # every random choice follows from it
sweep: {}                               # keys with lists of values; the target `sweep` runs every combination

# Your own device in place of the paper's sampled noise; see docs/rerun-for-your-device.md.
device:
  n_qubits: null                        # N, wherever it stands for the device
  error_rate: null                      # ε per qubit per layer, wherever it stands for the device
  connectivity: line                    # line, ring, grid, heavy-hex or all-to-all
  noise: null                           # file of learned Pauli-Lindblad rates
  calibration: null                     # file of IBM backend properties
  whole: false                          # take n_qubits and connectivity from that file too, not only a line's ε
  chain: null                           # qubits to take from a whole device; by default budgets.n_qubits
  qubit_order: left                     # where qubit 0 stands in dense labels: left, or right as in Qiskit
  rescale: false                        # keep each figure's ε and take only the pattern of the learned rates

# The circuit of Figs. 8 to 14, on device.connectivity; see docs/rerun-for-your-device.md.
circuit:
  family: clifford                      # clifford (the paper's), haar or ising
  kick: 0.5                             # the kicked Ising circuit's angle of R_X, in radians
  coupling: 0.6                         # its angle of R_ZZ
  file: null                            # a stim or OpenQASM circuit, in place of a family

# The quantum and classical machines behind every error budget (Table I, Figs. 2, 5 and 7).
machine:
  wall_time: 86400                      # T, seconds; or write 24h
  layer_time: 6e-07                     # seconds per layer of gates
  measurement_time: 8e-07               # seconds
  delay_time: 0.0005                    # seconds between two shots
  shot_time: null                       # seconds per shot at any depth, in place of the three above
  drift: 0.018                          # Θ, relative spread of the error rate
  flops: 1e+15                          # operations per second for TEM, and for (c)
  contraction_cost: 300000              # 1/c_b, operations per χ³ per qubit per layer
  recharacterisations: 1                # times the noise is learned within T
  supercomputer_flops: 1.2e+18          # operations per second for (C)
  state_vector_bytes: 562949953421312   # memory of the largest state vector

# Table I's worked values and the maps of total error (Fig. 2).
budgets:
  error_rates: [0.0016, 0.005]          # ε, per qubit per layer
  n_qubits: 100                         # N of the table's worked values
  depth: 100                            # L of the table's worked values
  levels: [0.01, 0.03, 0.1]             # total errors δ to contour
  max_qubits: 200                       # extent of the maps
  max_depth: 200                        # extent of the maps
  model: paper                          # budget drawn in Fig. 2: paper (as printed) or corrected
  threshold: paper                      # TEM's χ*: paper (L²/2, for a line) or fitted (as in Fig. 10)

# Sampling overhead against circuit area (Fig. 1).
overhead:
  error_rate: 0.0016                    # ε, per qubit per layer
  n_qubits: 100                         # N of the sampled noise behind the lower bound
  depth: 125                            # largest L

# Numerical optimisation of ZNE's gains and shots.
zne_optimum:
  errors: [0.5, 1, 2, 4, 6, 8, 12, 16, 20]  # mean numbers of errors, εNL
  points: [2, 3, 4]                     # numbers of gains, R

# How every TEM map is built and scored.
tem:
  method: auto                          # truncation: auto (tuned), gram, svd, or quimb (swept SVD)
  observables: 1000                     # random stabilizers per map
  checkpoint_interval: 60               # seconds between checkpoints

# Error against χ through the threshold (Figs. 8 and 13; Fig. 9 takes the lowest ε, top χ).
bond_scan:
  error_rates: [0.002, 0.022]           # nominal ε, per qubit per layer

# Spectra of the exact map (Fig. 11). Time grows as 8^N.
exact_spectra:
  error_rate: 0.005                     # nominal ε, per qubit per layer

# Error against the norms of the discarded singular values (Fig. 12).
discarded_norms:
  error_rate: 0.005                     # nominal ε, per qubit per layer

# Error against χ on a large circuit (Fig. 14).
large_scan:
  focus_error_rate: 0.0016              # the ε that is followed furthest
  focus_observables: 10000              # stabilizers per map at that ε, if more than tem.observables

# χ* and TEM's error of random Clifford circuits on the five graphs (extra_connectivity).
connectivity:
  error_rate: 0.002                     # nominal ε, per qubit per layer

# The timed build behind c_b. Keep L²/2 well above χ, so that most bonds are full.
kernel_speed:
  error_rate: 0.0016                    # nominal ε, per qubit per layer

# The kicked-Heisenberg model (Figs. 5, 6 and 7) and its MPS runs.
floquet:
  error_rate: 0.0014                    # ε, per qubit per layer
  n_qubits: 122                         # N = 4t + 2 of the closed-form point
  theta: 1.5                            # θ, radians: the skew of the central pair
  phi: 2.63                             # φ of the closed-form point, radians; unless set, it follows N and θ
  random_error: 0.01                    # the random error whose cost Fig. 5 shows
  drawn_qubits: 10                      # N of the circuit drawn in Fig. 6

# The advantage experiment on small rings.
advantage:
  couplings: [0.8, 0.9, 1]              # J in units of π/4; 1, the verifiable point, is always run
  error_rate: 0.02                      # nominal ε, per qubit per layer
  shots: 10000                          # M, the same for every technique
  bases: 500                            # random bases that share the shots of the full M†[O]

# Fig. 7 carried out at J = π/4, and the Heisenberg-picture MPO.
verifiable_point:
  error_rate: 0.0014                    # realised ε, per qubit per layer
  theta: 1.5                            # θ, radians; the noisy means need it near π/2

# PEC, ZNE and TEM on sampled shots, and the tests of the corrected laws.
experiments:
  error_rate: 0.005                     # ε of the mirrored circuit

# TEM on observables of low weight, in the paper's norm and in the observable's own.
local_observables:
  error_rate: 0.002                     # its ε
  ising_error_rate: 0.01                # ε of the kicked Ising circuits

# PEC, ZNE, TEM and the automatic choice against depth, at equal shots and circuits.
technique_race:
  interacting_error_rate: 0.005         # its ε
  interacting_strings: 128              # Pauli strings of its forecast; few mimic a hard circuit
  circuits: 32000                       # circuits that each technique may run
  shots_per_circuit: 32                 # shots of each

presets:
  # small sizes; every rule and notebook runs
  quick:
    zne_optimum:
      starts: 3                         # random starting points per optimisation
    bond_scan:
      n_qubits: 12                      # N
      depth: 10                         # L
      max_bonds: [2, 24, 50, 80]        # χ
    threshold_scan:
      n_qubits: 12                      # N
      depth: 10                         # largest L
      circuits: 4                       # random circuits
      max_bond: 64                      # χ of the maps, if the circuit is not Clifford
    exact_spectra:
      n_qubits: 8                       # N
      depths: [4, 8]                    # L
    discarded_norms:
      n_qubits: 8                       # N
      depth: 20                         # largest L
      max_bond: 80                      # χ
    large_scan:
      n_qubits: 20                      # N
      depth: 16                         # L
      error_rates: [0.0016]             # nominal ε, per qubit per layer
      max_bonds: [2, 12, 32]            # χ, for every ε
    connectivity:
      n_qubits: 10                      # N
      depths: [3, 5]                    # L
      max_bond: 8                       # χ of the maps
      circuits: 2                       # random circuits on each graph
    kernel_speed:
      n_qubits: 20                      # N
      depth: 16                         # L
      max_bond: 48                      # χ
    floquet:
      rings: [10, 14]                   # N of the MPS runs
      couplings: [0.8, 0.9, 1]          # J in units of π/4; 1, the verifiable point, is always run
      bond_points: 8                    # MPS runs from small χ to χ_exact
    advantage:
      rings: [6]                        # N; 14 takes 5 GB and minutes per coupling
      repeats: 100                      # repetitions behind each error bar
      full_repeats: 2                   # the same for the full M†[O], which is slower
      weighted_bond: 16                 # χ of M†[O] where the techniques are compared
      max_bond: 16                      # largest χ at which both norms are compared
    verifiable_point:
      max_qubits: 22                    # every N = 4t + 2 up to this is simulated
      rings: [10]                       # N of TEM's maps
      n_qubits: 14                      # N of the MPO at J = π/4; small rings are checked to its depth
      checked_rings: [6]                # N of the dense check; 14 takes 5 GB
      mpo_qubits: 10                    # N of the MPO runs away from π/4
      mpo_bonds: [1, 4]                 # χ of those runs
      couplings: [0.8, 0.9, 1]          # J in units of π/4; 1, the verifiable point, is always run
    experiments:
      n_qubits: 12                      # N of the sampled and mirrored circuits
      depth: 12                         # their L; the drifting circuit has a third of it
      errors: [0.5, 2, 4, 6]            # mean numbers of errors, εNL
      shots: 25600                      # M, shots in one experiment
      repeats: 32                       # experiments behind each point
      max_bond: 32                      # χ of TEM's map in those experiments
      drifts: [0.1, 0.3]                # Θ, relative spreads of a layer's error rate
      t_gates: [1, 2, 4, 8, 12]         # N_T in the mirrored circuit; at most N are placed
      circuits: 16                      # random circuits behind each average
      law_area: 340                     # largest NL on which the laws are tested
      law_bond: 64                      # largest χ at which they are tested
    local_observables:
      n_qubits: 20                      # N of the paper's Clifford circuit
      depth: 10                         # its L
      max_bond: 8                       # χ of its map
      chain_qubits: 6                   # N of the kicked Ising chain
      chain_steps: 3                    # its Trotter steps, of two layers each
      chain_bonds: [2, 4, 8]            # χ on the chain
      heavy_hex_rows: 3                 # rows of the heavy-hex device; 7 give 127 qubits
      heavy_hex_steps: 2                # its Trotter steps, of three layers each
      heavy_hex_bonds: [2, 4]           # χ on the heavy-hex device
    technique_race:
      n_qubits: 16                      # N of the paper's circuit and of the Ising chain
      error_rate: 0.01                  # their ε
      interacting_qubits: 6             # N of the interacting chain
      depths: [6, 24]                   # L
      max_bond: 8                       # the largest χ of M†[O]

  # the paper's N, L and ε; χ past the threshold on 30×30
  laptop:
    zne_optimum:
      starts: 8                         # random starting points per optimisation
    tem:
      threads: 2                        # most threads for one long build
    bond_scan:
      n_qubits: 30                      # N
      depth: 30                         # L
      max_bonds: [2, 16, 64, 128, 192, 256, 350, 450, 600]  # χ
    threshold_scan:
      n_qubits: 30                      # N
      depth: 30                         # largest L
      circuits: 10                      # random circuits
      max_bond: 128                     # χ of the maps, if the circuit is not Clifford
    exact_spectra:
      n_qubits: 12                      # N
      depths: [6, 12, 24]               # L
    discarded_norms:
      n_qubits: 10                      # N
      depth: 50                         # largest L
      max_bond: 300                     # χ
    large_scan:
      n_qubits: 100                     # N
      depth: 100                        # L
      error_rates: [0.0005, 0.0016, 0.005]  # nominal ε, per qubit per layer
      max_bonds: [2, 16, 64, 128]       # χ, for every ε
      focus_bond: null                  # one further χ for that ε alone
    connectivity:
      n_qubits: 24                      # N
      depths: [4, 6, 8, 12, 16]         # L
      max_bond: 32                      # χ of the maps
      circuits: 3                       # random circuits on each graph
    kernel_speed:
      n_qubits: 30                      # N
      depth: 80                         # L
      max_bond: 192                     # χ
    floquet:
      rings: [6, 10, 14, 18]            # N of the MPS runs
      couplings: [0.7, 0.8, 0.9, 0.95, 1]  # J in units of π/4; 1, the verifiable point, is always run
      bond_points: 12                   # MPS runs from small χ to χ_exact
    advantage:
      rings: [6, 10]                    # N; 14 takes 5 GB and minutes per coupling
      repeats: 200                      # repetitions behind each error bar
      full_repeats: 5                   # the same for the full M†[O], which is slower
      weighted_bond: 32                 # χ of M†[O] where the techniques are compared
      max_bond: 64                      # largest χ at which both norms are compared
    verifiable_point:
      max_qubits: 138                   # every N = 4t + 2 up to this is simulated
      rings: [10, 30, 58, 122]          # N of TEM's maps
      max_bond: 16                      # χ of those maps, in both norms
      n_qubits: 122                     # N of the MPO at J = π/4; small rings are checked to its depth
      checked_rings: [6, 10]            # N of the dense check; 14 takes 5 GB
      mpo_qubits: 18                    # N of the MPO runs away from π/4
      mpo_bonds: [1, 4, 16]             # χ of those runs
      couplings: [0.7, 0.8, 0.9, 0.95, 0.98, 1]  # J in units of π/4; 1, the verifiable point, is always run
    experiments:
      n_qubits: 30                      # N of the sampled and mirrored circuits
      depth: 30                         # their L; the drifting circuit has a third of it
      errors: [0.5, 1, 2, 4, 6, 8]      # mean numbers of errors, εNL
      shots: 102400                     # M, shots in one experiment
      repeats: 100                      # experiments behind each point
      max_bond: 64                      # χ of TEM's map in those experiments
      drifts: [0.05, 0.1, 0.3]          # Θ, relative spreads of a layer's error rate
      t_gates: [1, 2, 4, 8, 16, 30]     # N_T in the mirrored circuit; at most N are placed
      circuits: 64                      # random circuits behind each average
      law_area: 10000                   # largest NL on which the laws are tested
      law_bond: 256                     # largest χ at which they are tested
    local_observables:
      n_qubits: 100                     # N of the paper's Clifford circuit
      depth: 40                         # its L
      max_bond: 64                      # χ of its map
      chain_qubits: 10                  # N of the kicked Ising chain
      chain_steps: 6                    # its Trotter steps, of two layers each
      chain_bonds: [2, 4, 8, 16, 32, 64]  # χ on the chain
      heavy_hex_rows: 7                 # rows of the heavy-hex device; 7 give 127 qubits
      heavy_hex_steps: 3                # its Trotter steps, of three layers each
      heavy_hex_bonds: [2, 4, 8, 16]    # χ on the heavy-hex device
    technique_race:
      n_qubits: 100                     # N of the paper's circuit and of the Ising chain
      error_rate: 0.0016                # their ε
      interacting_qubits: 8             # N of the interacting chain
      depths: [4, 10, 20, 40, 60, 100]  # L
      max_bond: 32                      # the largest χ of M†[O]

  # the run behind figures/reference
  large:
    bond_scan:
      max_bonds: [2, 16, 64, 128, 192, 256, 350, 450, 600, 800]  # χ
    threshold_scan:
      circuits: 32                      # random circuits
    large_scan:
      max_bonds: [2, 16, 64, 128, 256, 512]  # χ, for every ε
      focus_bond: 1000                  # one further χ for that ε alone
    advantage:
      rings: [6, 10, 14]                # N; 14 takes 5 GB and minutes per coupling
      full_repeats: 40                  # the same for the full M†[O], which is slower
      max_bond: 256                     # largest χ at which both norms are compared
    verifiable_point:
      rings: [10, 30, 58, 94, 110, 122, 126]  # N of TEM's maps
      checked_rings: [6, 10, 14]        # N of the dense check; 14 takes 5 GB

  # χ up to 1000 on 100×100 and more circuits, for a workstation or cluster
  paper:
    tem:
      threads: 16                       # most threads for one long build
    bond_scan:
      max_bonds: [2, 16, 64, 128, 192, 256, 350, 450, 600, 700, 800]  # χ
    threshold_scan:
      circuits: 100                     # random circuits
    large_scan:
      max_bonds: [2, 16, 64, 128, 256, 512, 750, 1000]  # χ, for every ε
    connectivity:
      circuits: 24                      # random circuits on each graph
    floquet:
      rings: [6, 10, 14, 18, 22]        # N of the MPS runs
      bond_points: 16                   # MPS runs from small χ to χ_exact
    advantage:
      rings: [6, 10, 14]                # N; 14 takes 5 GB and minutes per coupling
      full_repeats: 40                  # the same for the full M†[O], which is slower
      max_bond: 256                     # largest χ at which both norms are compared
    verifiable_point:
      rings: [10, 30, 58, 94, 110, 122, 126]  # N of TEM's maps
      checked_rings: [6, 10, 14]        # N of the dense check; 14 takes 5 GB
      max_bond: 64                      # χ of those maps, in both norms
    experiments:
      shots: 1024000                    # M, shots in one experiment
      repeats: 400                      # experiments behind each point
      max_bond: 450                     # χ of TEM's map in those experiments
      law_bond: 800                     # largest χ at which they are tested
