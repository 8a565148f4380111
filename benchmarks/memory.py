"""Peak memory of `fewtrode calibrate` on an hour of 128 channels at 1 kHz, in three formats.

    python benchmarks/memory.py [edf fif xdf] [--minutes 60] [--jobs N]

Each file is written to the temporary folder, which needs 4 GB free, and deleted afterwards.
"""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
import psutil
from tasks import print_table, simulated

from fewtrode.recordings.formats.xdf.writer import XdfWriter
from fewtrode.recordings.recording import Marker
from fewtrode.runtime.base.arrays import Array

CHANNELS, RATE, PIECE_SECONDS = 128, 1000, 120


def seconds_of(minutes: int) -> Iterator[Array]:
    """A simulated stretch, again and again: its content does not change what memory is needed."""
    pieces = np.split(simulated(CHANNELS, RATE, PIECE_SECONDS).data, PIECE_SECONDS)
    return itertools.islice(itertools.cycle(pieces), 60 * minutes)


def markers_of(minutes: int) -> list[Marker]:
    return [
        marker._replace(onset=start + marker.onset)
        for start in range(0, 60 * minutes, PIECE_SECONDS)
        for marker in simulated(CHANNELS, RATE, PIECE_SECONDS).markers
        if start + marker.onset < 60 * minutes
    ]


def write_xdf(path: Path, names: list[str], minutes: int) -> None:
    writer = XdfWriter(path)
    signal = writer.add_signal("amplifier", "EEG", RATE, names, ["microvolts"] * CHANNELS)
    cues = writer.add_text("cues")
    for second, samples in enumerate(seconds_of(minutes)):
        writer.write_signal(signal, samples, second + np.arange(RATE) / RATE)
    for marker in markers_of(minutes):
        writer.write_text(cues, marker.text, marker.onset)
    writer.close()


def write_edf(path: Path, names: list[str], minutes: int) -> None:
    """By hand, because the libraries want the whole signal in memory."""

    def fields(width: int, each: object, last: object) -> str:
        return str(each).ljust(width) * CHANNELS + str(last).ljust(width)

    header = "0".ljust(8) + "X X X X".ljust(80) + "Startdate X X X X".ljust(80) + "01.01.2400.00.00"
    header += f"{256 * (CHANNELS + 2):<8}{'EDF+C':<44}{60 * minutes:<8}{1:<8}{CHANNELS + 1:<4}"
    header += "".join(name.ljust(16) for name in [*names, "EDF Annotations"])
    header += fields(80, "", "") + fields(8, "uV", "") + fields(8, -3276.8, -1)
    header += fields(8, 3276.7, 1) + fields(8, -32768, -32768) + fields(8, 32767, 32767)
    header += fields(80, "", "") + fields(8, RATE, 32) + fields(32, "", "")
    notes = {
        int(m.onset): f"+{m.onset}\x15{m.duration}\x14{m.text}\x14" for m in markers_of(minutes)
    }
    with path.open("wb") as file:
        file.write(header.encode())
        for second, samples in enumerate(seconds_of(minutes)):
            file.write(np.rint(10 * samples.T).astype("<i2").tobytes())
            file.write(f"+{second}\x14\x14\0{notes.get(second, '')}".encode().ljust(64, b"\0"))


def write_fif(path: Path, names: list[str], minutes: int) -> None:
    """MNE copies a file that it has not loaded in blocks."""
    write_edf(path.with_suffix(".edf"), names, minutes)
    mne.io.read_raw(path.with_suffix(".edf"), verbose="error").save(path, verbose="error")
    path.with_suffix(".edf").unlink()


def measured(words: list[str]) -> tuple[float, float, float]:
    """Seconds, and the peak resident GB of the largest process and of all of them together."""
    started, largest, together = time.monotonic(), 0, 0
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            sizes = [each.memory_info().rss for each in family]
            largest, together = max(largest, *sizes), max(together, sum(sizes))
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed")
    return time.monotonic() - started, largest / 1e9, together / 1e9


def main() -> None:
    writers = {"edf": write_edf, "fif": write_fif, "xdf": write_xdf}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=list(writers))
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    names, rows = simulated(CHANNELS, RATE, PIECE_SECONDS).channels, []
    for suffix in given.formats:
        with tempfile.TemporaryDirectory() as folder:
            path, model = Path(folder) / f"long_raw.{suffix}", Path(folder) / "model"
            writers[suffix](path, names, given.minutes)
            program = [sys.executable, "-m", "fewtrode"]
            flags = ["-o", str(model), "--label", "left", "--label", "right"]
            flags += ["--jobs", str(given.jobs)] * bool(given.jobs)
            seconds, largest, together = measured([*program, "calibrate", str(path), *flags])
            shown = json.loads(subprocess.check_output([*program, "show", model, "--json"]))
            peaks = f"{largest:.2f}", f"{together:.2f}"
            size, chosen = path.stat().st_size / 1e9, ", ".join(shown["electrodes"])
            rows.append([suffix.upper(), size, *peaks, round(seconds), chosen])
    print_table(["format", "file, GB", "largest process", "all processes", "s", "chosen"], rows)


if __name__ == "__main__":
    main()
