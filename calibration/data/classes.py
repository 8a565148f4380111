"""Which classes a calibration has, and enough spans of each."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fewtrode.recordings.labels.spans import Labelling, Span
from fewtrode.runtime.base.errors import listing, log, require
from fewtrode.runtime.base.limits import MAX_CLASSES
from fewtrode.runtime.model.model import Model

FEWEST_SPANS = 3  # a class with fewer has its spans cut up, so that it can be validated
MOST_PARTS = 5


def enough_spans(spans: list[list[Span]], windows: Sequence[int]) -> list[list[Span]]:
    """`windows` is a window's length in each recording, which each part must hold with room."""
    labels = [span.label for each in spans for span in each]
    if rare := sorted({label for label in labels if labels.count(label) < FEWEST_SPANS}):
        log.warning(
            "Fewer than %d spans of %s: they are cut into parts, and the forecast cannot tell the "
            "class from whatever else changed at the time.",
            FEWEST_SPANS,
            listing(rare),
        )

    def parts(span: Span, window: int) -> list[Span]:
        room = int((span.stop - span.start) / (1.5 * window))
        count = min(max(room, 1), MOST_PARTS) if span.label in rare else 1
        edges = np.linspace(span.start, span.stop, count + 1).astype(int).tolist()
        return [Span(start, stop, span.label) for start, stop in pairwise(edges)]

    return [
        [part for span in each for part in parts(span, window)]
        for each, window in zip(spans, windows, strict=True)
    ]


def classes_found(labelling: Labelling, spans: list[list[Span]]) -> list[str]:
    """In the order of the label map."""
    present = {span.label for each in spans for span in each}
    ordered = dict.fromkeys([*labelling.labels.values(), *sorted(present)])
    classes = [name for name in ordered if name in present]
    require(
        2 <= len(classes) <= MAX_CLASSES,
        f"calibration needs 2 to {MAX_CLASSES} classes, and the labels give {listing(classes)}; "
        "see --label",
    )
    return classes


def classes_of_model(model: Model, spans: list[list[Span]]) -> list[str]:
    present = {span.label for each in spans for span in each}
    unknown, absent = present - set(model.classes), set(model.classes) - present
    has = f"the model's classes are {listing(model.classes)}"
    require(not unknown, f"the labels give {listing(sorted(unknown))}, and {has}; see --label")
    require(not absent, f"there are no spans of {listing(sorted(absent))}, and {has}; record each")
    return list(model.classes)
