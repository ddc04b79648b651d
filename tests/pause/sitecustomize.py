"""Holds the first build that writes its second checkpoint, so that a test can kill it there.

Python loads this by itself when its folder is on PYTHONPATH; see `running.paused_build`.
"""

import os
import sys
import time
from pathlib import Path


def pause(event, arguments):
    if event == "os.rename" and "checkpoints" in Path(os.fsdecode(arguments[1])).parts:
        mark = Path(os.environ["QEMSCALE_TEST_PAUSED"])
        if Path(arguments[1]).exists() and not mark.exists():
            mark.touch()
            time.sleep(900)


sys.addaudithook(pause)
