"""Progress of long loops: a bar on a terminal, and now and then a line in the log."""

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

from tqdm.auto import tqdm

log = logging.getLogger("qemscale")

_LOG_EVERY = 15.0
Item = TypeVar("Item")


def track(
    items: Sequence[Item],
    what: str,
    weights: Sequence[float] | None = None,
    bar: bool | None = False,
) -> Iterator[Item]:
    """Yield `items`, reporting the time left from their relative costs, `weights`.

    `bar=None` shows a bar only on a terminal, and only once the loop proves slow.
    """
    weights = [1.0] * len(items) if weights is None else weights
    total, done = float(sum(weights)), 0.0
    started = logged = time.monotonic()
    with tqdm(
        total=total,
        desc=what,
        disable=None if bar is None else not bar,
        delay=2 if bar is None else 0,
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} left",
    ) as display:
        for count, (item, weight) in enumerate(zip(items, weights, strict=True), start=1):
            yield item
            display.update(min(weight, total - done))
            done += weight
            now = time.monotonic()
            if now - logged > _LOG_EVERY and done > 0:
                left = tqdm.format_interval((now - started) * (total - done) / done)
                log.info("%s: step %d of %d, about %s left", what, count, len(items), left)
                logged = now
