"""The model on disk: a zip of JSON and .npy with a version and a checksum. No pickle."""

import hashlib
import io
import json
import math
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fewtrode.runtime.arrays import Array, Part
from fewtrode.runtime.decoder import Decoder
from fewtrode.runtime.errors import FewtrodeError, require
from fewtrode.runtime.files import replacing
from fewtrode.runtime.limits import MAX_CLASSES, MAX_MODEL_BYTES
from fewtrode.runtime.model import Model
from fewtrode.runtime.timing import Timing

FORMAT_VERSION = 1
_PARTS = ("features", "classifier", "rule")
_MANIFEST, _CHECKSUM = "model.json", "checksum.sha256"


def checksum(members: dict[str, bytes]) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(members.keys() - {_CHECKSUM}):
        digest.update(f"{name}\n{len(members[name])}\n".encode() + members[name])
    return digest.hexdigest().encode()


def write_model(model: Model, path: Path) -> None:
    manifest: dict[str, Any] = {
        "format": "fewtrode-model",
        "format_version": FORMAT_VERSION,
        "classes": model.classes,
        "electrodes": model.electrodes,
        "rate": model.rate,
        "timing": asdict(model.timing),
        "about": model.about,
    }
    arrays = {"spread": model.spread}
    for name in _PARTS:
        part: Part = getattr(model, name)
        manifest[name] = {"kind": part.kind, "settings": part.settings}
        arrays |= {f"{name}/{key}": array for key, array in part.arrays.items()}
    members = {_MANIFEST: json.dumps(manifest, indent=1, allow_nan=False).encode()}
    for name, array in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, np.asarray(array, order="C"), allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    members[_CHECKSUM] = checksum(members)
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in members.items():
            # A bare ZipInfo has a fixed date, so equal models are equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def read_model(path: Path) -> Model:
    require(path.is_file(), f"no model file {path}; make one with `fewtrode calibrate`")
    try:
        members = _members(path)
        manifest = json.loads(members[_MANIFEST])
        require(manifest["format"] == "fewtrode-model", "it is not a fewtrode model")
        version = manifest["format_version"]
        require(
            version <= FORMAT_VERSION,
            f"it has format version {version}, newer than this fewtrode's {FORMAT_VERSION}; "
            "upgrade fewtrode",
        )
        require(
            members[_CHECKSUM] == checksum(members),
            "its checksum does not match, so it was altered or damaged; calibrate again",
        )
        model = _assemble(manifest, members)
        _rehearse(model)
    except FewtrodeError as error:
        raise FewtrodeError(f"cannot load {path}: {error}") from error
    except PermissionError as error:
        raise FewtrodeError(f"cannot load {path}: {error.strerror}") from error
    except Exception as error:  # zip, JSON and NumPy each have their own ways to fail
        raise FewtrodeError(
            f"cannot load {path}: it is truncated, damaged or not a fewtrode model "
            f"({type(error).__name__}: {str(error)[:80]}); copy it again or calibrate again"
        ) from error
    return model


def _members(path: Path) -> dict[str, bytes]:
    too_large = f"it is larger than the limit of {MAX_MODEL_BYTES >> 20} MB"
    require(path.stat().st_size <= MAX_MODEL_BYTES, too_large)
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
        require(sum(entry.file_size for entry in entries) <= MAX_MODEL_BYTES, too_large)
        return {entry.filename: archive.read(entry) for entry in entries}


def _array(content: bytes) -> Array:
    """Read numbers only, and believe a shape only if its bytes are there."""
    stream = io.BytesIO(content)
    require(np.lib.format.read_magic(stream) == (1, 0), "an array has an unknown format")
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    require(dtype.kind in "fiub" and not fortran, "an array holds something other than numbers")
    array = np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape).copy()
    require(np.isfinite(array).all(), "an array holds values that are not finite")
    return array


def _assemble(manifest: dict[str, Any], members: dict[str, bytes]) -> Model:
    arrays = {name[:-4]: _array(data) for name, data in members.items() if name.endswith(".npy")}
    features, classifier, rule = (
        Part(
            manifest[name]["kind"],
            dict(manifest[name]["settings"]),
            {k.split("/")[1]: v for k, v in arrays.items() if k.startswith(f"{name}/")},
        )
        for name in _PARTS
    )
    return Model(
        classes=tuple(manifest["classes"]),
        electrodes=tuple(manifest["electrodes"]),
        rate=float(manifest["rate"]),
        timing=Timing(**manifest["timing"]),
        features=features,
        classifier=classifier,
        rule=rule,
        spread=arrays["spread"],
        about=dict(manifest["about"]),
    )


def _rehearse(model: Model) -> None:
    """Decode a little noise now, so that a model whose parts do not fit never reaches a stream."""
    names = (*model.classes, *model.electrodes)
    require(all(isinstance(name, str) for name in names), "a class or electrode has no name")
    require(2 <= len(set(model.classes)) == len(model.classes) <= MAX_CLASSES, "bad class list")
    require(
        math.isclose(model.family.rate, model.rate)
        and model.family.length == model.timing.length(model.rate),
        "its features do not match its timing",
    )
    model.tuned().summary()
    Decoder(model).rehearse()
