"""A live session with its outputs, for `fewtrode run` and `fewtrode.live` alike."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fewtrode.recordings.labels.labelling import labelling_of
from fewtrode.recordings.labels.live import cue_reader
from fewtrode.runtime.base.errors import log
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.lsl.streams import StreamOptions
from fewtrode.runtime.model.model import AT_CHANCE, Model
from fewtrode.runtime.session.publishing import Outputs, Publishing
from fewtrode.runtime.session.session import Session


@contextmanager
def opened(
    model: Model, options: StreamOptions, publishing: Publishing, record: Path | None = None
) -> Iterator[tuple[Session, Outputs]]:
    if model.at_chance:
        log.warning("At calibration: %s", AT_CHANCE)
    labelling = labelling_of(model)
    with ExitStack() as stack:
        outputs = Outputs(model, publishing, cue_reader(model), stack)
        if record:
            from fewtrode.experiment.recorder import recorder

            plain = [marker for marker, label in labelling.labels.items() if marker == label]
            outputs.add(recorder(record, plain, options.markers))
        yield Session(model, options, outputs.each), outputs


def decisions(
    model: Model,
    options: StreamOptions,
    publishing: Publishing,
    record: Path | None,
    seconds: float | None,
) -> Iterator[Decision]:
    with opened(model, options, publishing, record) as (session, _):
        yield from session.decisions(seconds)
