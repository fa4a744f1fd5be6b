"""The order of a study's work, and its division into batches."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass

from hvac.study.execution.cluster import Task
from hvac.study.execution.estimates import planned_zone_steps, solving_seconds
from hvac.study.execution.worker import Item

#: Long beside the 2 ms that a task costs, and short enough that a killed run loses little.
BATCH_SECONDS = 0.5
_MOST_ITEMS = 1000

_LONG_SECONDS = 1.0
#: From the slowest on. None is the bound. An item that opens a study takes no longer than compiling does.
_SLOW_TO_COMPILE, _OPENER_SECONDS = ("primal_dual", None, "adal", "dtbss"), 5.0
#: An item on a scenario that is fitted to EnergyPlus runs alone.
_FITTED_SECONDS = 10.0
#: Beyond twice its `time_limit`, a case has this long for imports, compiling and its scenario.
_GRACE_SECONDS, _GRACE_PER_ZONE_STEP = 30.0, 5e-6


@dataclass(slots=True)
class _Group:
    allowed: float | None
    items: list[Item]
    seconds: float  #: expected, for all of them


def longest_first(items: Iterable[Item]) -> list[tuple[float | None, list[Item]]]:
    """Groups of items, each with the seconds that one item is allowed. Short items on one scenario stay together."""
    long: list[_Group] = []
    short: dict[str, dict[float | None, _Group]] = defaultdict(dict)
    for item in sorted(items, key=lambda item: item.variant is None):
        allowed = _seconds_allowed(item)
        if (seconds := _expected_seconds(item)) > _LONG_SECONDS:
            long.append(_Group(allowed, [item], seconds))
            continue
        on_scenario = short[item.scenario.id]
        # A short bound goes along with any of its cases.
        allowed = allowed if item.variant else next(iter(on_scenario), None)
        if group := on_scenario.get(allowed):
            group.items.append(item)
            group.seconds += seconds
        else:
            on_scenario[allowed] = _Group(allowed, [item], seconds)
    groups = [*long, *(group for on_scenario in short.values() for group in on_scenario.values())]
    groups.sort(key=lambda group: (not makes_a_fit(group.items[0]), -group.seconds, group.allowed or 0))
    return [(group.allowed, group.items) for group in groups]


def divided(items: list[Item], shards: int) -> list[list[Item]]:
    """`shards` parts of about equal work. Jobs that divide the same items agree on the parts.

    Items that share a fit stay together, so that no job waits for another's, unless they exceed one shard's share.
    """
    if shards == 1:
        return [items]
    groups = [group for _, group in longest_first(item for item in items if not item.scenario.is_fitted)]
    sharing = defaultdict(list)
    for item in items:
        if item.scenario.is_fitted:
            sharing[item.scenario.fits[0]].append(item)
    share = _load(items) / shards
    for group in sharing.values():
        pieces = max(round(_load(group) / share), 1)
        groups += [group[piece::pieces] for piece in range(pieces)]
    loads, parts = [(0.0, number) for number in range(shards)], [list[Item]() for _ in range(shards)]
    for group in sorted(groups, key=_load, reverse=True):
        load, least_loaded = loads[0]
        heapq.heapreplace(loads, (load + _load(group), least_loaded))
        parts[least_loaded] += group
    return parts


def fits_of(items: Iterable[Item]) -> set[str]:
    return {item.scenario.fits[0] for item in items if item.scenario.is_fitted}


class Batcher:
    """Fills each batch by the times measured so far. An item of a kind not yet measured goes alone.

    Items on the fits that are made `elsewhere` come last, so that no worker waits for one while it has other work.
    """

    def __init__(self, elsewhere: Set[str] = frozenset()) -> None:
        self._elsewhere = elsewhere
        self._seconds: dict[tuple[object, ...], float] = {}

    def measured(self, item: Item, seconds: float) -> None:
        # One slow case shrinks the batches at once, and they grow back slowly.
        kind = _kind(item)
        self._seconds[kind] = max(seconds, 0.9 * self._seconds.get(kind, 0.0))

    def tasks(self, items: Iterable[Item]) -> Iterator[Task]:
        batch: list[Item] = []
        filled, batch_allowed = 0.0, None
        items = list(items)
        openers = self._openers(items)
        yield from (_task([item], _seconds_allowed(item)) for item in openers.values())
        rest = (item for item in items if item.id not in openers)
        for allowed, group in sorted(longest_first(rest), key=self._may_wait):
            for position, item in enumerate(group):
                guess = self._guess(item)
                # A group that would fit a batch of its own is not split, so its scenario is built once.
                needed = guess if position else sum(map(self._guess, group[1:]), guess)
                if batch and (filled + needed > BATCH_SECONDS or allowed != batch_allowed):
                    yield _task(batch, batch_allowed)
                    batch, filled = [], 0.0
                batch.append(item)
                filled, batch_allowed = filled + guess, allowed
        if batch:
            yield _task(batch, batch_allowed)

    def _openers(self, items: list[Item]) -> dict[str, Item]:
        """By id, the smallest item of the bound and of each method that has not run yet, if it is short.

        On a new machine, workers then compile different kernels side by side, rather than wait for the same one.
        """
        known, smallest = {method for method, _ in self._seconds}, dict[str | None, Item]()
        for item in items:
            method = item.variant.method if item.variant else None
            eligible = not (item.scenario.is_fitted or method in known)
            if eligible and (method not in smallest or item.scenario.zones < smallest[method].scenario.zones):
                smallest[method] = item
        ordered = (smallest[method] for method in dict.fromkeys([*_SLOW_TO_COMPILE, *smallest]) if method in smallest)
        return {item.id: item for item in ordered if _expected_seconds(item) <= _OPENER_SECONDS}

    def _may_wait(self, group: tuple[float | None, list[Item]]) -> bool:
        return bool(self._elsewhere and self._elsewhere & fits_of(group[1]))

    def _guess(self, item: Item) -> float:
        if item.scenario.is_fitted:
            return _FITTED_SECONDS
        return max(self._seconds.get(_kind(item), BATCH_SECONDS), BATCH_SECONDS / _MOST_ITEMS)


def _task(batch: list[Item], allowed: float | None) -> Task:
    """A method's cases run one after another, for the sake of the processor's caches."""
    ordered = sorted(batch, key=lambda item: item.variant.method if item.variant else "")
    return Task(ordered, allowed, needs=tuple(batch[0].scenario.fits), provides=makes_a_fit(batch[0]))


def makes_a_fit(item: Item) -> bool:
    return item.scenario.is_fitted and item.variant is None


def _kind(item: Item) -> tuple[object, ...]:
    return item.variant and item.variant.method, planned_zone_steps(item).bit_length()


def _expected_seconds(item: Item) -> float:
    return _FITTED_SECONDS if item.scenario.is_fitted else solving_seconds(item)


def _load(items: Iterable[Item]) -> float:
    return sum(map(_expected_seconds, items))


def _time_limit(item: Item) -> float | None:
    return item.variant.options["time_limit"] if item.variant else None


def _seconds_allowed(item: Item) -> float | None:
    """When a case that ignores its `time_limit` is stopped. None leaves it to the machine's settings."""
    if (limit := _time_limit(item)) is None or item.scenario.is_fitted:  # it may have to wait for the fit
        return None
    return round(2 * limit + _GRACE_SECONDS + _GRACE_PER_ZONE_STEP * item.scenario.zones * item.scenario.steps)
