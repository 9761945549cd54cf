"""Brings each rank the flow at the other ranks' vertices that it holds."""

import numpy as np

from ...kernels import Backend, Links, Records, Through, Values
from ...processes.ranks import Ranks
from .partition import Part


def _copy(values: Values) -> Values:
    return values


class Halo:
    """Messages pass through the host's memory, on any back end."""

    def __init__(self, part: Part, flow: Records, backend: Backend, ranks: Ranks) -> None:
        self._backend, self._comm, width = backend, ranks.comm, flow.components
        if not self._comm:
            return
        wanted = np.concatenate([np.zeros(0, dtype=np.intp), *part.sends.values()])
        self._packed = Records.zeros(backend, width, len(wanted), linked=True)
        links = Links(backend, wanted)
        self._pack = backend.for_each(_copy, [self._packed], values=Through(flow, links))
        stops = width * np.cumsum([len(vertices) for vertices in part.sends.values()])
        self._sends = [
            (rank, slice(stop - width * len(vertices), stop))
            for (rank, vertices), stop in zip(part.sends.items(), stops, strict=True)
        ]
        self._ghosts = flow.storage[width * part.owned : width * len(part.vertices)]
        self._arrived = np.zeros(self._ghosts.size)
        self._receives = [
            (rank, self._arrived[width * (at.start - part.owned) : width * (at.stop - part.owned)])
            for rank, at in part.receives.items()
        ]

    def exchange(self) -> None:
        if not self._comm:
            return
        requests = [self._comm.Irecv(buffer, rank) for rank, buffer in self._receives]
        self._pack()
        leaving = self._backend.to_host(self._packed.storage)
        requests += [self._comm.Isend(leaving[span], rank) for rank, span in self._sends]
        for request in requests:
            request.Wait()
        self._ghosts[:] = self._backend.to_device(self._arrived)
