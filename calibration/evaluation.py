"""A finished model against labelled recordings."""

from collections.abc import Sequence
from dataclasses import replace

from fewtrode.calibration.scoring.outcomes import Outcome, outcome_of
from fewtrode.calibration.study import digest
from fewtrode.recordings.labels.spans import Labelling, labelling_of, resolve, spans_of
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.errors import listing, log, require
from fewtrode.runtime.model.model import Model


def outcomes_of(model: Model, recordings: Sequence[Recording], given: Labelling) -> list[Outcome]:
    """The model's own label map applies, except for what is given."""
    require(recordings, "give at least one recording")
    own = labelling_of(model)
    labelling = replace(
        own,
        labels=resolve(given, recordings).labels if given.labels else own.labels,
        duration=given.duration or (None if given.end else own.duration),
        end=given.end or own.end,
    )
    seen = {entry["sha256"] for entry in model.about.get("inputs", [])}
    outcomes = []
    for recording in recordings:
        spans = spans_of(recording, replace(labelling, idle=False))
        require(
            spans,
            f"{recording.name} has none of the markers {listing(labelling.labels)}. It has: "
            f"{listing(dict.fromkeys(m.text for m in recording.markers))}. "
            "Give --label MARKER=CLASS, "
            "or --label-file if its labels are in a file of their own",
        )
        if digest(recording) in seen:
            log.warning(
                "The model was calibrated on %s, so its score there is too good.", recording.name
            )
        outcomes.append(outcome_of(model, recording, spans_of(recording, labelling), warn=True))
    return outcomes
