"""Where a truck cannot turn round."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

Turn = tuple[int, int, int]  # link in, node, link out


class Ends(NamedTuple):
    id: int
    from_node: int
    to_node: int
    oneway: bool
    opposite: int | None


def arms_by_node(links: Iterable[Ends]) -> dict[int, list[Ends]]:
    """The streets that meet at each node. Of a divided one, only the side that leaves counts."""
    arms = defaultdict(list)
    for link in links:
        arms[link.from_node].append(link)
        if link.opposite is None:
            arms[link.to_node].append(link)
    return arms


def through_barriers(arms: dict[int, list[Ends]]) -> Iterator[Turn]:
    """The barrier down a divided street runs on past a node, unless another street crosses."""
    for node, streets in arms.items():
        divided = [street for street in streets if street.opposite is not None]
        if len(divided) == 2 and len(streets) <= 3:
            yield from ((side.opposite, node, side.id) for side in divided if side.opposite)


def in_mid_block(
    arms: dict[int, list[Ends]], leads_on: Callable[[Turn], bool]
) -> Iterator[tuple[Turn, int]]:
    """U-turns where a street only runs on into another link, each with that link.

    Where a truck may not drive on, the place is a dead end to it, and it turns there.
    """
    for node, streets in arms.items():
        for back, onward in (streets, streets[::-1]) if len(streets) == 2 else ():
            came_by = back.opposite if back.oneway else back.id
            no_entry = onward.oneway and onward.from_node != node
            if came_by and not no_entry and leads_on((came_by, node, onward.id)):
                yield (came_by, node, back.id), onward.id
