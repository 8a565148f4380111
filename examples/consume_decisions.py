"""Act on live decisions from Python."""

import os
import subprocess
import sys
import tempfile

import fewtrode

simulate, name = [sys.executable, "-m", "fewtrode", "simulate"], f"example-{os.getpid()}"
with tempfile.TemporaryDirectory() as folder:  # stands in for a recording of your own
    subprocess.run(
        [*simulate, "-o", f"{folder}/run.xdf", "--seconds", "96"], check=True, capture_output=True
    )
    model = fewtrode.calibrate(f"{folder}/run.xdf").tuned(threshold=0.8)

amplifier = subprocess.Popen(
    [*simulate, "--name", name, "--seed", "1", "--local"], stdout=subprocess.DEVNULL
)
try:
    for decision in fewtrode.live(model, name, local=True, seconds=60):
        if decision.label is None or decision.late:
            print(decision.t, "stop:", decision.status)  # no class means stop, never "carry on"
            continue
        print(decision.t, "move", decision.label)
        if decision.label == "left":
            break
finally:
    amplifier.terminate()
