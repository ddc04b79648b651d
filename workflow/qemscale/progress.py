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
    total, done, reported = float(sum(weights)), 0.0, 0.0
    logged = time.monotonic()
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
            if now - logged > _LOG_EVERY and done > reported:
                # The recent pace: a build's first steps are far quicker than their weights say.
                left = tqdm.format_interval((now - logged) * (total - done) / (done - reported))
                log.info("%s: step %d of %d, about %s left", what, count, len(items), left)
                logged, reported = now, done
