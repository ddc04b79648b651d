"""Fig. 7 carried out at the verifiable point J = π/4, on rings as large as the paper's."""
