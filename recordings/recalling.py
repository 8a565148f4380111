"""Reading recordings for a model, as its own were read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fewtrode.recordings.reading import Source, read
from fewtrode.recordings.recording import ReadOptions, Recording
from fewtrode.runtime.base.events.markers import sources_named
from fewtrode.runtime.model.model import Model


def read_for(
    model: Model, sources: Sequence[Source], options: ReadOptions, label_file: Path | None = None
) -> list[Recording]:
    supply = model.recall(options)
    recordings = [read(source, options, label_file, supply) for source in sources]
    markers = model.about.get("config", {}).get("input", {}).get("markers")
    return [_preferring(r, markers) if markers and not options.markers else r for r in recordings]


def _preferring(recording: Recording, markers: str) -> Recording:
    """Unlike --markers, a remembered source of cues need not be there."""
    found = sources_named(markers, (marker.source for marker in recording.markers))
    return replace(recording, cue_sources=found) if found else recording
