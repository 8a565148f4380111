"""The presets, as TOML."""

from importlib.resources import files


def preset_names() -> list[str]:
    return sorted(f.name[:-5] for f in files(__name__).iterdir() if f.name.endswith(".toml"))


def preset_text(name: str) -> str:
    return (files(__name__) / f"{name}.toml").read_text(encoding="utf-8")
