# An ion trap in which any two qubits can meet: Quantinuum's Helios.
#
#     ./run table1 fig02 fig10 --configfile examples/ion_trap.yaml
#
# The numbers are from "Helios: A 98-qubit trapped-ion quantum computer", arXiv:2511.05465.

preset: ion-trap
presets:
  ion-trap:
    extends: quick               # small depths and χ; write laptop for the paper's
    device:
      n_qubits: 98
      # ε is twice the sum of a qubit's Pauli error rates in one layer. An average infidelity r
      # is a rate of 5r/4 on two qubits, and of 3r/2 on one. Leakage is counted as a Pauli error.
      #   half of a two-qubit gate, r = 7.9e-4               0.099%
      #   waiting while the ions are moved, r = 5e-4         0.150%
      #   a one-qubit gate, r = 2.5e-5                       0.008%
      error_rate: 0.26%
      connectivity: all-to-all
    machine:
      layer_time: 55ms           # to pair all the ions at random and run their gates
      # Beside that the paper's times for a measurement and a delay hardly count, so they stay.
      # So does its drift Θ.
