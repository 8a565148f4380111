"""Which stream, channel or column holds the cues, when several have markers with a class."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, groupby

from fewtrode.runtime.base.events.markers import is_unrelated

Cues = Sequence[tuple[float, str]]  # each one's onset and class, in order
_SAME_EVENT = 0.25  # seconds by which a trigger and its marker may differ


def cue_sources(
    found: Mapping[str, Cues], preferred: Sequence[str], richness: Callable[[str], float]
) -> tuple[list[str], list[str]]:
    """The sources to read. If that is really ambiguous, also the candidates.

    Of sources that tell the same story, the one with the greatest `richness` is read.
    """
    names = sorted(found, key=lambda name: (-len(found[name]), -richness(name), name))

    def classes(name: str) -> set[str]:
        return {label for _, label in found[name]}

    def narrow(keep: Callable[[str], object]) -> None:
        """Unless that would lose a class, which means that the user wants the others too."""
        kept = [name for name in names if keep(name)]
        if set().union(*map(classes, kept)) == set().union(*map(classes, names)):
            names[:] = kept

    narrow(lambda name: name in preferred)
    narrow(lambda name: not is_unrelated(name))
    for name in reversed(names[1:]):
        fuller = names[: names.index(name)]
        if any(_repeats(found[name], found[other]) for other in fuller):
            names.remove(name)
    rivals = [
        pair
        for pair in combinations(names, 2)
        if classes(pair[0]) & classes(pair[1]) and _overlap(*(found[name] for name in pair))
    ]
    if rivals:
        # A trial's or a block's number passes 1 and 2 once, and never comes back to them.
        narrow(lambda name: len(list(groupby(c for _, c in found[name]))) > len(classes(name)))
        most = set().union(*map(classes, names))
        narrow(lambda name: classes(name) == most)
    doubtful = [name for name in names if any(name in p and set(p) <= set(names) for p in rivals)]
    return (names[:1], doubtful) if doubtful else (names, [])


def _repeats(cues: Cues, others: Cues) -> bool:
    """Whether nearly all of the cues are among the others too."""
    onsets, same = [onset for onset, _ in others], 0
    for onset, label in cues:
        first, last = (bisect_left(onsets, onset + side * _SAME_EVENT) for side in (-1, 1))
        same += any(label == other for _, other in others[first:last])
    return same >= 0.9 * len(cues)


def _overlap(one: Cues, other: Cues) -> bool:
    """Sources that take turns, as one stream for each block, do not contradict each other."""
    return one[0][0] <= other[-1][0] and other[0][0] <= one[-1][0]
