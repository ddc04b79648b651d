"""From gates and noise to updates of neighbouring sites: cone, order, routing and fusion."""
