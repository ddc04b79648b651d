"""Holds the first build that writes its second checkpoint, so that a test can kill it there.

Every process of the interpreter that `running.paused_build` makes loads this as it starts.
"""

import os
import sys
import time
from pathlib import Path


def pause(event, arguments):
    if event == "os.rename" and "checkpoints" in Path(os.fsdecode(arguments[1])).parts:
        mark = Path(sys.prefix, "paused")
        if Path(arguments[1]).exists() and not mark.exists():
            mark.touch()
            time.sleep(900)


sys.addaudithook(pause)
