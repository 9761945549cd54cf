"""Filling ghost cells, from the boundary conditions and from neighbouring ranks."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ...kernels import Box, Field, Launch, Mailbox, Values, along, box_shape, whole
from ..numerics.ghost_states import copied
from .block import Block


class GhostRule(NamedTuple):
    """A pointwise kernel that gives the ghosts beyond one end of the grid."""

    kernel: Callable[..., Values]
    arguments: Mapping[str, Any]
    mirrors: bool
    """Whether each ghost is made from its mirror image, or all from the last cell."""


End: TypeAlias = GhostRule | None
"""None where the grid is periodic."""

UNTOUCHED = GhostRule(copied, {}, mirrors=False)
"""An end whose ghosts keep what they hold."""


class Halo:
    """Fills `depth` layers of one field's ghosts.

    Axes are filled in turn, each with one ghost layer of those before it, which gives the
    viscous terms their diagonal neighbours with no diagonal messages.
    """

    def __init__(
        self,
        block: Block,
        ends: Sequence[tuple[End, End]],
        field: Field,
        depth: int,
        post: PostOffice,
    ) -> None:
        self._block, self._field, self._depth, self._post = block, field, depth, post
        blocks = block.decomposition.blocks
        self.axes: list[_AxisFill] = []
        span = whole(block.shape)
        for axis in sorted(range(len(blocks)), key=lambda axis: blocks[axis] > 1):
            fill = _AxisFill(block.ranks.comm)
            for outward in (-1, 1):
                self._add_side(fill, span, axis, outward, ends[axis][outward > 0])
            self.axes.append(fill)
            span = along(span, axis, range(-1, block.shape[axis] + 1))

    def fill(self, meanwhile: Sequence[Launch] = ()) -> None:
        """`meanwhile` holds at most one launch per cut axis, to run while its messages travel."""
        waiting = iter(meanwhile)
        for axis in self.axes:
            axis.run(next(waiting, None) if axis.messages else None)

    def _add_side(self, fill: _AxisFill, span: Box, axis: int, outward: int, end: End) -> None:
        block, field, backend = self._block, self._field, self._block.backend

        def layers(side: int, ghost: bool, depth: int = self._depth) -> Box:
            edge = block.shape[axis] if side > 0 else 0
            start = edge if ghost == (side > 0) else edge - depth
            return along(span, axis, range(start, start + depth))

        ghosts, inside = field.view(layers(outward, True)), field.view(layers(outward, False))
        rank = block.ranks.rank
        other = block.decomposition.neighbour(rank, axis, outward, periodic=end is None)
        if other == rank:
            opposite = field.view(layers(-outward, False))
            fill.before.append(backend.pointwise(copied, ghosts, opposite))
        elif other is not None:
            outbox, inbox = self._post.boxes(axis, outward, box_shape(layers(outward, True)))
            fill.before.append(backend.pointwise(copied, outbox.field.view(), inside))
            fill.messages.append((other, outward, outbox, inbox))
            fill.after.append(backend.pointwise(copied, ghosts, inbox.field.view()))
        elif end is None or end is UNTOUCHED:
            return
        elif end.mirrors:
            images = inside.flipped(axis)
            fill.before.append(backend.pointwise(end.kernel, ghosts, images, **end.arguments))
        else:
            first, last = (field.view(layers(outward, ghost, 1)) for ghost in (True, False))
            fill.before.append(backend.pointwise(end.kernel, first, last, **end.arguments))
            if beyond := self._depth - 1:
                start = block.shape[axis] + 1 if outward > 0 else -self._depth
                others = field.view(along(span, axis, range(start, start + beyond)))
                fill.before.append(backend.pointwise(copied, others, first.repeated(axis, beyond)))


class PostOffice:
    """Message buffers, shared by all of a block's fields."""

    def __init__(self, block: Block) -> None:
        self._block = block
        self._boxes: dict[object, tuple[Mailbox, Mailbox]] = {}

    def boxes(self, axis: int, outward: int, shape: tuple[int, ...]) -> tuple[Mailbox, Mailbox]:
        key = (axis, outward, shape)
        if key not in self._boxes:
            mailbox, components = self._block.backend.mailbox, self._block.components
            self._boxes[key] = mailbox(components, shape), mailbox(components, shape)
        return self._boxes[key]


class _AxisFill:
    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.before: list[Launch] = []
        self.messages: list[tuple[int, int, Mailbox, Mailbox]] = []
        self.after: list[Launch] = []

    def run(self, meanwhile: Launch | None) -> None:
        for launch in self.before:
            launch()
        if not self.messages:
            return
        requests = []
        for other, outward, outbox, inbox in self.messages:
            outbox.before_mpi(sending=True)
            inbox.before_mpi(sending=False)
            # Tags tell the two sides apart when both face the same rank
            requests.append(self._comm.Irecv(inbox.buffer, other, tag=1 - outward))
            requests.append(self._comm.Isend(outbox.buffer, other, tag=1 + outward))
        if meanwhile is not None:
            meanwhile()
        requests[0].Waitall(requests)
        for *_, inbox in self.messages:
            inbox.after_receive()
        for launch in self.after:
            launch()


def split_for_overlap(block: Block, depth: int) -> tuple[list[Box], list[Box]]:
    """Cells that need no message, in one piece per cut axis; and the shells that do."""
    core, shells = whole(block.shape), []
    cut = [axis for axis, count in enumerate(block.decomposition.blocks) if count > 1]
    for axis in reversed(cut):
        cells = block.shape[axis]
        inner = range(depth, max(depth, cells - depth))
        shells += [along(core, axis, range(depth)), along(core, axis, range(inner.stop, cells))]
        core = along(core, axis, inner)
    sweep = core[-1]
    ends = [sweep.start + len(sweep) * n // len(cut) for n in range(len(cut) + 1)]
    pieces = [(*core[:-1], range(ends[n], ends[n + 1])) for n in range(len(cut))]
    return _occupied(pieces), _occupied(shells)


def _occupied(boxes: list[Box]) -> list[Box]:
    return [box for box in boxes if math.prod(box_shape(box))]
