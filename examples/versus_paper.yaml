# The two worked devices beside the paper's.
#
#     ./run sweep_table1 sweep_fig02 sweep_fig10 --configfile examples/*.yaml
#
# The tables and plots go to figures/papers-device/sweep/.

preset: papers-device
presets:
  papers-device:
    extends: quick
    device:
      n_qubits: 100
      error_rate: 0.16%          # the lower of the paper's two
sweep:
  preset: [papers-device, heavy-hex, ion-trap]
