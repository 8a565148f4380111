"""The largest inputs that fewtrode accepts. Anything past them is refused before it is read."""

from fewtrode.runtime.base.errors import require

MAX_CHANNELS = 1024
MAX_RATE = 30_000.0
MAX_VALUES = 2**31  # samples times channels in one recording: 8 GB as float32
MAX_WINDOW_SAMPLES = 60_000
MAX_CLASSES = 64
MAX_TEXT_BYTES = 2**31
MAX_CONFIG_BYTES = 2**20
MAX_MODEL_BYTES = 2**28


def check_signal(n_channels: int, rate: float, n_samples: int = 0) -> None:
    require(
        0 < n_channels <= MAX_CHANNELS,
        f"there are {n_channels} channels; fewtrode takes 1 to {MAX_CHANNELS}",
    )
    require(
        0 < rate <= MAX_RATE,
        f"the rate is {rate:g} Hz; fewtrode takes above 0 and up to {MAX_RATE:g} Hz (see --rate)",
    )
    require(
        n_channels * n_samples <= MAX_VALUES,
        f"{n_channels} channels of {n_samples} samples are past the limit of {MAX_VALUES} "
        "values; split the recording",
    )
