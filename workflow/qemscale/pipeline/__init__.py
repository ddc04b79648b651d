"""What scripts written for release 0.1.0 call. New code uses `config`, `jobs` and `notebooks`.

The package's other modules have only moved, and `qemscale.moved` finds them.
"""
