"""Where to draw electrodes on a head seen from above, worked out from their 10-05 names."""

import math
import re
from collections.abc import Sequence

from fewtrode.runtime.base.channels import site_key

Place = tuple[float, float]  # to the right and to the nose; the ring through Nz and T9 is at 1

_RING = 0.8  # through Fpz, T7 and Oz
_ORDER = "n nfp fp afp af aff f ffc|fft fc|ft fcc|ftt c|t ccp|ttp cp|tp cpp|tpp p ppo po poo o oi i"
# Rows, in tenths of the way from Cz to the nose.
_ROWS = {name: 5 - at / 2 for at, row in enumerate(_ORDER.split()) for name in row.split("|")}
_EARS = {"a1": (-1.1, 0.0), "a2": (1.1, 0.0), "m1": (-1.02, -0.42), "m2": (1.02, -0.42)}


def place_of(name: str) -> Place | None:
    key = site_key(name)
    site = re.fullmatch(r"([a-z]+?)(z|[1-9]|10)(h?)", key)
    if not site or site[1] not in _ROWS:
        return _EARS.get(key)
    row = _ROWS[site[1]]
    if site[2] == "z":
        return 0.0, row / 5
    side = -1 if int(site[2]) % 2 else 1
    column = (int(site[2]) + 1) // 2 - 0.5 * bool(site[3])  # the ring is column 4
    if abs(row) >= 4:  # the rows at the ends lie along their rings
        turn = math.radians(18 * column)
        return side * abs(row) / 5 * math.sin(turn), row / 5 * math.cos(turn)
    x, y = math.cos(math.radians(18 * row)), math.sin(math.radians(18 * row))
    if column >= 4:
        return side * x * column / 5, y * column / 5
    return side * _RING * x * column / 4, row / 5 + (_RING * y - row / 5) * (column / 4) ** 2


def places(names: Sequence[str], cap: Sequence[str] = ()) -> dict[str, Place | None]:
    """None where unknown, and everywhere unless most of the whole cap are scalp sites.

    ECoG strips and BioSemi's A1..D32 borrow a few 10-20 names by chance.
    """
    every = {name: place_of(name) for name in (*cap, *names)}
    scalp = 2 * sum(place is not None for place in every.values()) > len(every)
    return {name: every[name] if scalp else None for name in names}
