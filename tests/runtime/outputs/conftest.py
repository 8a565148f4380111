from dataclasses import replace

import pytest


@pytest.fixture(scope="session")
def commanding(model):
    firing = {"threshold": 0.9, "dwell": 0.5, "release": 0.5, "refractory": 1.0}
    settings = model.rule.settings | {"commands": firing}
    return replace(model, rule=replace(model.rule, settings=settings))
