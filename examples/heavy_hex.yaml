# A superconducting device on the heavy-hex lattice: IBM's ibm_boston, a Heron r3.
#
#     ./run table1 fig02 fig10 --configfile examples/heavy_hex.yaml
#
# The numbers are from its properties of 17 April 2026 and its configuration, as the
# package qiskit-ibm-runtime 0.52.1 ships them for FakeBoston.

preset: heavy-hex
presets:
  heavy-hex:
    extends: quick               # small depths and χ; write laptop for the paper's
    device:
      n_qubits: 156
      # The best chain of 100 qubits has the layer fidelity LF = 0.761, and ε = LF^(−1/100) − 1.
      # The other 56 qubits are likely to be worse.
      error_rate: 0.273%
      connectivity: heavy-hex
    machine:
      layer_time: 132ns          # the median CZ of 68 ns, and two √X pulses of 32 ns
      measurement_time: 2.2us    # the median readout
      delay_time: 250us          # default_rep_delay
      # The file gives no drift, so Θ stays the paper's.
