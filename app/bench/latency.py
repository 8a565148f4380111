"""End-to-end latency over local LSL, beside the floor that a bare echo sets in the same run."""

import json
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pylsl

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.decoding.decision import STATUSES
from fewtrode.runtime.lsl.streams import UNREACHABLE
from fewtrode.runtime.model.model import Model

# Given a stream's name, a command that reads it and publishes "<name>-decisions".
Command = Callable[[str], list[str]]


@dataclass
class Measurement:
    summary: dict[str, Any]
    latency_ms: Array
    floor_ms: Array


def run_command(model: Path, flags: Sequence[str] = ("--jsonl",)) -> Command:
    return lambda name: [
        sys.executable,
        "-m",
        "fewtrode",
        "run",
        str(model),
        "--local",
        "--stream",
        name,
        "--name",
        name,
        *flags,
    ]


class _Consumer:
    """Notes when each decision arrives, in a thread that does nothing else."""

    def __init__(self, name: str, process: "subprocess.Popen[bytes]", errors: Path) -> None:
        while not (found := pylsl.resolve_byprop("name", f"{name}-decisions", timeout=0.3)):
            if process.poll() is not None:
                raise FewtrodeError(
                    f"a process of the bench stopped: {errors.read_text(errors='replace')[-400:]}"
                )
        self._inlet = pylsl.StreamInlet(found[0], recover=False)
        self._inlet.open_stream(10)
        self.rows: list[tuple[float, float, str]] = []  # pushed, arrived, word
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self) -> None:
        with suppress(*UNREACHABLE):
            while not self._stop.is_set():
                sample, stamp = self._inlet.pull_sample(0.7)
                arrived = pylsl.local_clock()
                if sample and sample[0] != "no_signal":
                    self.rows.append((stamp, arrived, sample[0]))

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def first(self, count: int) -> Array:
        return np.array([1000 * (arrived - pushed) for pushed, arrived, _ in self.rows[:count]])


def _percentiles(values: Array) -> dict[str, float]:
    p50, p95, p99, top = np.percentile(values, (50, 95, 99, 100)).tolist()
    return {"p50": p50, "p95": p95, "p99": p99, "max": top, "jitter": float(values.std())}


def _stages(output: Path, consumer: _Consumer) -> dict[str, float] | None:
    """From the decoder's own account of each decision, if it printed one."""
    arrivals = {pushed: 1000 * (arrived - pushed) for pushed, arrived, _ in consumer.rows}
    told = [
        json.loads(line)
        for line in output.read_text(errors="replace").split("\n")[:-1]
        if line.startswith("{")
    ]
    parts = [
        (
            d["latency_ms"] - d["compute_ms"],
            d["compute_ms"],
            arrivals[d["timestamp"]] - d["latency_ms"],
        )
        for d in told
        if d["timestamp"] in arrivals
    ]
    return (
        dict(
            zip(
                ("transport_in", "decode", "transport_out"),
                np.median(parts, 0).tolist(),
                strict=True,
            )
        )
        if parts
        else None
    )


def check_size(channels: int, rate: float, needed: int) -> None:
    require(channels >= needed, f"--channels must be at least the {needed} that the model reads")
    check_signal(channels, rate)


def _job(model: Model, seconds: float, channels: int, rate: float) -> dict[str, Any]:
    inputs, name = model.inputs, f"fewtrode-bench-{uuid.uuid4().hex[:8]}"
    require(
        2 * model.timing.window + model.timing.period <= seconds <= 86_400,
        "--seconds is too short for a decision, or over a day",
    )
    check_size(channels, rate, len(inputs))
    others = [label for label in model.about.get("cap", []) if label not in inputs]
    others += [f"extra{n}" for n in range(channels)]
    return {
        "streams": [name, f"{name}-floor"],
        "labels": (inputs + others)[:channels],
        "rate": rate,
        "seconds": seconds,
        "timing": asdict(model.timing),
    }


def _noise(model: Model, channels: int, rate: float) -> Array:
    """A few seconds for the source to repeat: the model's inputs, and then the other channels."""
    inputs = model.noise(model.timing.end(67, rate))
    others = np.random.default_rng(1).uniform(0, 50, (len(inputs), channels - inputs.shape[1]))
    return np.hstack([inputs, others]).astype(np.float32)


def measure(
    model: Model,
    command: Command,
    seconds: float,
    channels: int,
    rate: float,
    stdout: int | None = None,
) -> Measurement:
    """LSL must already be kept local. The decoder prints to `stdout`, or to a scratch file."""
    job, timing = _job(model, seconds, channels, rate), model.timing
    role = [sys.executable, "-m", "fewtrode.bench.roles"]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        printed, errors = (
            stack.enter_context((folder / name).open("ab")) for name in ("out", "err")
        )

        def start(arguments: list[str]) -> "subprocess.Popen[bytes]":
            process = stack.enter_context(
                subprocess.Popen(
                    arguments, stdin=subprocess.PIPE, stdout=stdout or printed, stderr=errors
                )
            )
            stack.callback(process.terminate)
            return process

        np.save(folder / "noise.npy", _noise(model, channels, rate))
        source = start([*role, "source", json.dumps(job | {"noise": str(folder / "noise.npy")})])
        receivers = [start(command(job["streams"][0])), start([*role, "echo", json.dumps(job)])]
        ours, floor = (
            _Consumer(n, p, folder / "err") for n, p in zip(job["streams"], receivers, strict=True)
        )
        stack.callback(ours.close)
        stack.callback(floor.close)
        assert source.stdin is not None
        source.stdin.write(b"\n")
        source.stdin.flush()
        while not ours.rows:
            if receivers[0].poll() is not None or source.poll() is not None:
                raise FewtrodeError(
                    f"no decision came: {(folder / 'err').read_text(errors='replace')[-400:]}"
                )
            time.sleep(0.05)
        watched = [psutil.Process(process.pid) for process in receivers]
        for process in watched:
            process.cpu_percent()
        time.sleep(seconds)
        cpu = [process.cpu_percent() for process in watched]
        memory = watched[0].memory_info().rss / 2**20
        time.sleep(timing.period)
        stages = _stages(folder / "out", ours)

    expected = int(seconds / timing.period)
    latency, floor_latency = ours.first(expected), floor.first(expected)
    summary = {
        "latency_ms": _percentiles(latency),
        "floor_ms": _percentiles(floor_latency),
        # The deadline is the end of the next window.
        "missed": expected - int((latency <= 1000 * timing.hop).sum()),
        "cpu_percent": cpu[0],
        "floor_cpu_percent": cpu[1],
        "memory_mb": memory,
        "stages_ms": stages,
        "decisions": expected,
        "without_class": sum(word in STATUSES for *_, word in ours.rows[:expected]),
        "channels": channels,
        "rate": rate,
    }
    return Measurement(summary, latency, floor_latency)
