"""What noise does to one observable of one circuit, by Pauli propagation."""
