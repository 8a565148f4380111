"""Add the compatibility fixtures of the current format. Existing ones are never rewritten."""

import json
import sys
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from support import SMALL, quick_model, run, table_run  # noqa: E402

import fewtrode  # noqa: E402
from fewtrode.runtime.model.archive import FORMAT_VERSION  # noqa: E402

for name in [*SMALL, "table"]:
    stem = HERE / f"v{FORMAT_VERSION}-{name}"
    if stem.with_suffix(".fewtrode").exists():
        continue
    table = name == "table"
    model = (
        fewtrode.calibrate([table_run(1), table_run(2)], max_features=4)
        if table
        else quick_model(name)
    )
    recording, signal = (table_run(9), "table.npy") if table else (run(9, 8), "eeg.npy")
    if not (HERE / signal).exists():
        np.save(HERE / signal, recording.data[: 64 if table else None])
    decisions = fewtrode.Decoder(model, recording.channels).push(np.load(HERE / signal))
    expected = {
        "signal": signal,
        "channels": recording.channels,
        "decisions": [d.as_dict() for d in decisions],
    }
    model.save(stem.with_suffix(".fewtrode"))
    stem.with_suffix(".json").write_text(json.dumps(expected) + "\n")
