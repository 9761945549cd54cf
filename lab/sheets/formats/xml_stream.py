"""Reads a long XML file piece by piece. `iterparse` would hand every small element to Python."""

from collections.abc import Container, Iterator
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

_PIECE_BYTES = 65_536

Found = tuple[Element, tuple[Element, ...]]
"""A whole element, and those that it lies in. Of these, only the attributes are kept."""


def elements(file: IO[bytes], tags: Container[str]) -> Iterator[Found]:
    builder = TreeBuilder()
    holder = builder.start("holder", {})  # through which the tree is seen as it grows
    parser = XMLParser(target=builder)
    while piece := file.read(_PIECE_BYTES):
        parser.feed(piece)
        yield from _taken((holder,), tags, is_open=True)
    parser.close()
    yield from _taken((holder,), tags, is_open=False)


def _taken(path: tuple[Element, ...], tags: Container[str], *, is_open: bool) -> Iterator[Found]:
    """The last child of an open element may yet grow. The others are taken out of the tree."""
    parent = path[-1]
    growing = parent[-1] if is_open and len(parent) else None
    for child in parent:
        if child.tag not in tags:
            yield from _taken((*path, child), tags, is_open=child is growing)
        elif child is not growing:
            yield child, path
    del parent[: -1 if is_open else None]
