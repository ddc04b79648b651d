# The two worked devices beside the paper's, which is the preset `quick`.
#
#     ./run sweep_table1 sweep_fig02 sweep_fig10 --configfile examples/*.yaml
#
# The tables and plots go to figures/quick/sweep/.

preset: quick
sweep:
  preset: [quick, heavy-hex, ion-trap]
