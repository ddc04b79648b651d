"""The circuits of Figs. 8 to 14: a coupling graph, a family of gates on it, and its noise."""
