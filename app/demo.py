"""The whole product with no hardware: a simulated person, calibrated and then decoded live."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fewtrode.calibration import pipeline
from fewtrode.calibration.config import load_config
from fewtrode.runtime.model.model import Model
from fewtrode.simulators.packets import simulate_recording
from fewtrode.simulators.person import Person, Subject
from fewtrode.simulators.sources import Playing, simulate

RUN_SECONDS = 96


def simulated_model(
    subject: Subject, max_channels: int | None, progress: pipeline.Progress
) -> Model:
    runs = [simulate_recording(subject, RUN_SECONDS, seed) for seed in (1, 2)]
    return pipeline.calibrate(
        runs, load_config(None, {"search": {"max_channels": max_channels}}), progress
    ).model


@contextmanager
def amplifier(person: Person) -> Iterator[str]:
    """Stream the person from a thread, and yield the stream's name."""
    playing, stop = Playing(f"fewtrode-demo-{os.getpid()}", seed=3), threading.Event()
    thread = threading.Thread(
        target=simulate, args=(person, playing), kwargs={"wait": True, "stop": stop}, daemon=True
    )
    thread.start()
    try:
        yield playing.name
    finally:
        stop.set()
        thread.join(0.1)
