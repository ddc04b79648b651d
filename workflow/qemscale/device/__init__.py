"""A circuit on a device: its coupling graph, its learned noise and its readout."""
