"""Drawing that only the paper's notebooks need."""
