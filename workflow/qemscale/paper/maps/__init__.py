"""The paper's measurements on whole TEM maps: Figs. 8 to 14, and the constant c_b."""
