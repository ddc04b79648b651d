"""Table I put to the test: sampled shots, drift, T gates, causal areas and corrected laws."""
