"""What notebooks use, and how the workflow executes them."""
