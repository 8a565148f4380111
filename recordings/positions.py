"""Where electrodes sit on the head."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import site_key


@cache
def scalp_positions() -> dict[str, Array]:
    """The 10-05 system, in metres: x to the right, y to the nose, z up."""
    import mne

    # MNE has had two names for this montage.
    name = (
        "colin27_1005" if "colin27_1005" in mne.channels.get_builtin_montages() else "standard_1005"
    )
    return dict(mne.channels.make_standard_montage(name).get_positions()["ch_pos"])


def positions_of(channels: Sequence[str]) -> Array:
    """(channels, 3), NaN where unknown. All NaN unless most names are scalp sites.

    ECoG strips and BioSemi's A1..A32 borrow a few 10-20 names by chance.
    """
    known = {site_key(name): place for name, place in scalp_positions().items()}
    places = np.array([known.get(site_key(name), np.full(3, np.nan)) for name in channels])
    return places if np.isfinite(places[:, 0]).mean() > 0.6 else np.full_like(places, np.nan)


def nearest_neighbours(places: Array, count: int = 4) -> Array:
    """(channels, channels): 1 where the column is one of the row's nearest electrodes."""
    distance = np.nan_to_num(np.linalg.norm(places[:, None] - places, axis=-1), nan=np.inf)
    np.fill_diagonal(distance, np.inf)
    rank = distance.argsort(1, kind="stable").argsort(1)
    marked: Array = ((rank < count) & np.isfinite(distance)).astype(float)
    return marked
