"""The one way to follow a composite's wires."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from qualtran import Bloq, BloqInstance, CompositeBloq, Connection, LeftDangle, RightDangle

Ports: TypeAlias = dict[str, list[Connection]]
"""The wires of each register, in the order of their indices."""


class Call(NamedTuple):
    bloq: Bloq
    inputs: Ports
    outputs: Ports


class Route(NamedTuple):
    """A composite's bloqs in order, between the wires that enter it and those that leave."""

    inputs: Ports
    steps: list[Call]
    outputs: Ports


def walk(composite: CompositeBloq, order: Iterable[BloqInstance] | None = None) -> Route:
    """By default in the order of adding, so that an allocation reuses what came before."""
    arriving: dict[object, Ports] = defaultdict(lambda: defaultdict(list))
    leaving: dict[object, Ports] = defaultdict(lambda: defaultdict(list))
    for wire in sorted(composite.connections, key=lambda wire: wire.right.idx):
        arriving[wire.right.binst][wire.right.reg.name].append(wire)
    for wire in sorted(composite.connections, key=lambda wire: wire.left.idx):
        leaving[wire.left.binst][wire.left.reg.name].append(wire)

    def step(at: BloqInstance) -> Call:
        inputs = {r.name: arriving[at][r.name] for r in at.bloq.signature.lefts()}
        outputs = {r.name: leaving[at][r.name] for r in at.bloq.signature.rights()}
        return Call(at.bloq, inputs, outputs)

    return Route(
        {r.name: leaving[LeftDangle][r.name] for r in composite.signature.lefts()},
        list(map(step, _in_written_order(composite) if order is None else order)),
        {r.name: arriving[RightDangle][r.name] for r in composite.signature.rights()},
    )


def _in_written_order(composite: CompositeBloq) -> Iterator[BloqInstance]:
    waiting = dict.fromkeys(composite.bloq_instances, 0)
    followers: dict[BloqInstance, list[BloqInstance]] = defaultdict(list)
    for connection in composite.connections:
        before, after = connection.left.binst, connection.right.binst
        if isinstance(before, BloqInstance) and isinstance(after, BloqInstance):
            followers[before].append(after)
            waiting[after] += 1
    ready = sorted((instance.i, instance) for instance, count in waiting.items() if not count)
    while ready:
        _, instance = heapq.heappop(ready)
        yield instance
        for after in followers[instance]:
            waiting[after] -= 1
            if not waiting[after]:
                heapq.heappush(ready, (after.i, after))
