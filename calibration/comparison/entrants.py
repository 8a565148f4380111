"""Which configs a comparison is of."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fewtrode.calibration.comparison.jobs import MISHAPS
from fewtrode.calibration.comparison.people import Loader
from fewtrode.calibration.config import Config, load_config
from fewtrode.configs import preset_names


def _suited(people: Iterable[Loader]) -> list[str]:
    """The presets that suit the first person whose files can be read."""
    for load in people:
        with suppress(*MISHAPS):
            table = load()[0].kind == "table"
            return ["default", "psd", "fuzzy-gmdh"] if table else preset_names()
    return preset_names()


def configs_of(
    sources: Sequence[str],
    searches: Sequence[str],
    flags: Mapping[str, Any],
    people: Iterable[Loader],
) -> list[Config]:
    """Each source with each search. With neither, every preset that suits the people."""
    if not searches:
        return [load_config(source, flags) for source in sources or _suited(people)]

    def crossed(source: str, search: str) -> Config:
        config = load_config(source, {**flags, "search": {**flags["search"], "method": search}})
        return replace(config, name=f"{config.name}+{search}")

    return [crossed(source, search) for source in sources or ["default"] for search in searches]
