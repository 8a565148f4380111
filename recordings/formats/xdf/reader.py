"""XDF, as LabRecorder writes it. Markers are placed by timestamp, not by nominal rate."""

from pathlib import Path

import numpy as np

from fewtrode.recordings.formats import timestamps
from fewtrode.recordings.formats.xdf.streams import XdfStream, children, load, text_of
from fewtrode.recordings.recording import ReadOptions, Recording, marker_text
from fewtrode.recordings.storage import Samples, blocks
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import OWN_OUTPUT, brain_first, declared_types
from fewtrode.runtime.base.errors import listing, log, require
from fewtrode.runtime.base.events.marker_streams import MarkerStream, says_events
from fewtrode.runtime.base.events.markers import sources_named, with_durations
from fewtrode.runtime.base.limits import MAX_VALUES

Parts = list[XdfStream]  # one signal: a stream, and those that followed it after each restart


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    require(path.stat().st_size <= 4 * MAX_VALUES, "it is larger than the limit of 8 GB")
    streams = [s for s in load(path) if not text_of(s.info, "source_id").startswith(OWN_OUTPUT)]
    parts = _choose(streams, options.stream)
    first, stamps = parts[0], np.concatenate([part.stamps for part in parts])
    recording = Recording(
        _joined(parts),
        0.0,
        first.described("label", "name"),
        kind="ecog" if first.kind.casefold() == "ecog" else "eeg",
        types=declared_types(first.described("type"), first.kind),
        units=first.described("unit"),
        name=path.name,
    )
    timestamps.set_rate(recording, first.rate, stamps, options.rate)
    if not parts[-1].whole:
        log.warning(
            "%s is truncated; the %.1f s that it holds are used.", path.name, recording.seconds
        )
    timestamps.mark_holes(recording, stamps)
    for restart in np.cumsum([len(part.stamps) for part in parts[:-1]]).tolist():
        recording.breaks.append(restart)
        recording.dropouts.pop(restart, None)
    times = timestamps.capture_times(stamps, recording.rate)
    for stream in streams:
        named = options.markers and sources_named(options.markers, [stream.name])
        if stream not in parts and (stream.has_markers or named):
            _add_markers(recording, stream, first, times)
    recording.cue_sources = _likeliest(recording, first, [s for s in streams if s.has_markers])
    return recording


def _likeliest(recording: Recording, signal: XdfStream, streams: list[XdfStream]) -> list[str]:
    """A replay's own markers, those that list their classes, or else any but a sensor's."""
    declaring = [s.name for s in streams if children(s.info, "desc", "classes", "class")]
    own = [s.name for s in streams if s.name == f"{signal.name}-markers"]
    if names := [name for name in own if name in declaring] or declaring or own:
        return names
    sensors = {s.name for s in streams if not (s.is_text or says_events(s.name, s.kind))}
    sources = dict.fromkeys(marker.source for marker in recording.markers)
    kept = [name for name in sources if not sensors & {name, name.rpartition("/")[0]}]
    return [*kept, *recording.channels] if sensors else []


def _choose(streams: list[XdfStream], name: str | None) -> Parts:
    signals: list[Parts] = []
    numeric = [stream for stream in streams if not stream.has_markers]
    if all(stream.name != name for stream in numeric):
        numeric += [stream for stream in streams if stream.name == name and not stream.is_text]
    for stream in sorted(numeric, key=lambda stream: stream.stamps[0]):
        if earlier := next((parts for parts in signals if _continues(stream, parts[-1])), None):
            earlier.append(stream)
        else:
            signals.append([stream])
    require(signals, "it holds no stream of signal")
    names = [parts[0].name for parts in signals]
    shown = [
        f"{own}#{names[: at + 1].count(own)}" if names.count(own) > 1 else own
        for at, own in enumerate(names)
    ]
    if name:
        ids = [text_of(parts[0].info, "source_id") for parts in signals]
        chosen = [at for at, own in enumerate(shown) if own == name]
        chosen = chosen or [at for at, own in enumerate(ids) if own == name]
    else:
        chosen = brain_first([parts[0].kind for parts in signals])
    require(
        len(chosen) == 1, f"it holds the signals {listing(shown)}; choose one with --stream NAME"
    )
    return signals[chosen[0]]


def _continues(stream: XdfStream, before: XdfStream) -> bool:
    def layout(each: XdfStream) -> object:
        channels = zip(each.described("label", "name"), each.described("unit"), strict=True)
        return each.name, each.kind, each.rate, each.foreign, sorted(channels)

    return layout(stream) == layout(before) and bool(stream.stamps[0] > before.stamps[-1] - 0.5)


def _joined(parts: Parts) -> Array:
    if len(parts) == 1:
        whole: Array = parts[0].samples
        return whole
    samples, order = Samples(parts[0].width), parts[0].described("label", "name")
    for part in parts:
        own = part.described("label", "name")
        columns = slice(None) if own == order else [own.index(name) for name in order]
        for block in blocks(part.samples):
            samples.add(block[:, columns])
    return samples.array()


def _add_markers(recording: Recording, stream: XdfStream, signal: XdfStream, times: Array) -> None:
    reader = MarkerStream(stream.name, stream.kind, stream.described("label", "name"), stream.rate)
    markers = with_durations(reader.push(stream.samples[:], stream.stamps, last=True))
    events = np.array([marker.onset for marker in markers])
    apart = max(times[0] - stream.stamps.max(), stream.stamps.min() - times[-1])
    if markers and apart > (0 if stream.foreign != signal.foreign else 86_400):
        if not (stream.shift and signal.shift and (stream.foreign or signal.foreign)):
            recording.unplaced += markers
            log.warning(
                "%s: %s is stamped on another clock than the signal, so its markers are left out.",
                recording.name,
                stream.name,
            )
            return
        events += stream.shift[0] - signal.shift[0]
        log.warning(
            "%s: %s is stamped on another clock than the signal. Its markers are placed by the "
            "order in which the file was written, to within about %.1f s.",
            recording.name,
            stream.name,
            stream.shift[1] + signal.shift[1],
        )
    onsets = timestamps.onsets(events, times, recording).tolist()
    recording.markers += [m._replace(onset=at) for m, at in zip(markers, onsets, strict=True)]
    recording.classes += [
        label
        for label in map(marker_text, children(stream.info, "desc", "classes", "class"))
        if label not in recording.classes
    ]
