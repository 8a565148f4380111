"""Hours of signal at high speed with random faults, through `fewtrode run` over local LSL.

python benchmarks/soak.py [HOURS]
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np
import psutil
from tasks import print_table, quiet, simulated_model

from fewtrode.bench.latency import run_command
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.lsl.network import configure
from fewtrode.simulators.faults import Fault, Injector
from fewtrode.simulators.packets import Packet, from_person
from fewtrode.simulators.person import Person, Subject
from fewtrode.simulators.player import play
from fewtrode.simulators.sources import stream_for

CHANNELS, RATE, SPEED, SEED = 12, 250, 80, 5
WARM_UP = 600  # seconds of signal before memory is first read


def with_truth(
    packets: Iterator[Packet], injector: Injector, worn: list[int], damage: list[Array]
) -> Iterator[Packet]:
    """Notes which samples sent are altered on each worn electrode, or follow a loss."""
    first, last = 0, -1
    for packet in packets:
        # Each sample's number rides through the injector in a column that it does not know.
        numbered = np.column_stack([packet.samples, first + np.arange(len(packet.samples))])
        (sent,) = injector.apply([replace(packet, samples=numbered)])
        numbers = sent.samples[:, -1].astype(int)
        altered = sent.samples[:, worn] != numbered[numbers - first][:, worn]
        damage.append(np.column_stack([altered, np.diff(numbers, prepend=last) > 1]))
        first, last = first + len(numbered), numbers.max(initial=last)
        yield replace(sent, samples=sent.samples[:, :-1].astype(np.float32))


def main(hours: float, path: Path) -> None:
    model, name = simulated_model(CHANNELS, RATE), f"fewtrode-soak-{os.getpid()}"
    model.save(path)
    person, damage = Person(Subject(n_channels=CHANNELS), SEED), []
    injector = Injector([Fault("random")], stream_for(name, "eeg", RATE, person.channels), SEED)
    packets = takewhile(lambda p: p.due <= hours * 3600, from_person(person, SEED, chunk=RATE // 2))
    worn = [person.channels.index(electrode) for electrode in model.electrodes]
    source = threading.Thread(
        target=play,
        args=(injector.stream, with_truth(packets, injector, worn, damage)),
        kwargs={"classes": None, "speed": SPEED},
    )
    source.start()
    decisions, memory = [], []
    with subprocess.Popen(run_command(path)(name), stdout=subprocess.PIPE) as run:
        for line in run.stdout:
            if (decision := json.loads(line))["status"] == "no_signal":
                break
            used = [name not in decision.get("without", ()) for name in model.electrodes]
            decisions.append((round(decision["t"] * RATE), decision["status"], used))
            if decision["t"] >= WARM_UP and decision["t"] % 60 == 0:
                memory.append(psutil.Process(run.pid).memory_info().rss / 2**20)
        assert run.poll() is None, "the decoder crashed"
        run.terminate()
    source.join()

    altered, after_loss = np.split(np.concatenate(damage), [-1], axis=1)
    assert len(decisions) == len(altered) // (RATE // 2) - 1, "decisions are missing"
    # A loss before a window's first sample does not touch the window.
    damaged = [
        (
            int(
                altered[end - RATE : end, used].any(1).sum()
                + after_loss[end - RATE + 1 : end].sum()
            ),
            status,
        )
        for end, status, used in decisions
    ]
    passed = sorted(samples for samples, status in damaged if samples and status == "ok")
    rows = [
        *Counter(status for _, status, _ in decisions).items(),
        ("without an electrode", sum(not all(used) for *_, used in decisions)),
        ("windows with damage on an electrode in use", sum(samples > 0 for samples, _ in damaged)),
        ("of those, given a class", f"{len(passed)} (damaged samples: {passed})"),
        ("memory growth (MB)", f"{max(memory) - memory[0]:.2f}"),
    ]
    print_table([f"{hours:g} hours", "count"], rows)


if __name__ == "__main__":
    quiet()
    configure(local=True)
    with tempfile.TemporaryDirectory() as folder:
        main(float(next(iter(sys.argv[1:]), 8)), Path(folder) / "model")
