"""SWAPs that bring distant qubits side by side on the train."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from qemscale.tem.schedule.order import Pair


class Router:
    """Where each qubit sits. It calls `swap(site)` when sites `site` and `site` + 1 trade."""

    def __init__(self, order: Sequence[int], swap: Callable[[int], None]) -> None:
        self.order, self._swap = list(order), swap
        self.site = {qubit: site for site, qubit in enumerate(order)}
        self._home = dict(self.site)
        self._moved = False

    def distance(self, pair: Pair) -> int:
        return abs(self.site[pair[0]] - self.site[pair[1]])

    def route(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        """Yield each pair once, at a moment when its qubits are neighbours.

        Pairs share their trips: a SWAP is chosen for what it does for all that still wait. The
        qubits are not swapped back, but of two equal SWAPs the one towards the first order wins.
        """
        waiting = []
        for pair in pairs:
            if self.distance(pair) == 1:
                yield pair
            else:
                waiting.append(pair)
        partners: dict[int, set[int]] = defaultdict(set)
        for a, b in waiting:
            partners[a].add(b)
            partners[b].add(a)
        names = {frozenset(pair): pair for pair in waiting}
        for a, b in sorted(waiting, key=lambda pair: (self.distance(pair), self.site[pair[0]])):
            while b in partners[a]:
                low, high = sorted((self.site[a], self.site[b]))
                site = (
                    low if self._cost(low, partners) < self._cost(high - 1, partners) else high - 1
                )
                self._exchange(site)
                for left in range(max(site - 1, 0), min(site + 2, len(self.order) - 1)):
                    c, d = self.order[left : left + 2]
                    if d in partners[c]:
                        partners[c].remove(d)
                        partners[d].remove(c)
                        yield names[frozenset((c, d))]

    def arrange(self, order: Sequence[int] | None = None) -> None:
        """Go back to the first order, or on to `order`, by the fewest SWAPs."""
        if order is not None:
            self._home, self._moved = {qubit: site for site, qubit in enumerate(order)}, True
        while self._moved:
            self._moved = False
            # Odd-even transposition: the SWAPs of one parity form one stage.
            for parity in (0, 1):
                for site in range(parity, len(self.order) - 1, 2):
                    if self._home[self.order[site]] > self._home[self.order[site + 1]]:
                        self._exchange(site)

    def _cost(self, site: int, partners: dict[int, set[int]]) -> float:
        """The change in the waiting pairs' distances; in a tie, the way home is better."""
        left, right = self.order[site : site + 2]
        change = 0
        for other in partners[left]:
            change += 1 if self.site[other] < site else -1
        for other in partners[right]:
            change += 1 if self.site[other] > site else -1
        return change + (0.5 if self._home[left] < self._home[right] else -0.5)

    def _exchange(self, site: int) -> None:
        self._swap(site)
        left, right = self.order[site : site + 2]
        self.order[site : site + 2] = right, left
        self.site[left], self.site[right] = site + 1, site
        self._moved = True
