"""M†[O] for one observable, truncated in its own norm: weights, sums and stated bias."""
