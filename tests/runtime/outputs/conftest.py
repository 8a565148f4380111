import pytest


@pytest.fixture(scope="session")
def commanding(model):
    from dataclasses import replace

    return replace(model, rule=replace(model.rule, settings=model.rule.settings | {"commands": 1}))
