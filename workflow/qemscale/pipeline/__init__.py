"""The names under which release 0.1.0's notebooks import the workflow's modules.

Users keep copies of those notebooks. New code imports from `config`, `jobs` and `notebooks`.
"""

import sys

from qemscale.config import catalogue, describe, device, settings
from qemscale.config import model as config
from qemscale.jobs import costs, job, samples, tasks
from qemscale.jobs import places as layout
from qemscale.notebooks import execution as kernel
from qemscale.notebooks import page

__all__ = [
    "catalogue",
    "config",
    "costs",
    "describe",
    "device",
    "job",
    "kernel",
    "layout",
    "page",
    "samples",
    "settings",
    "tasks",
]

sys.modules.update({f"{__name__}.{name}": globals()[name] for name in __all__})
