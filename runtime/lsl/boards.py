"""BrainFlow's boards: their names, what each sends, and a connection to one."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import numbered
from fewtrode.runtime.base.errors import FewtrodeError, listing, require

PLAYBACK = "playback"
_NEED_NO_ADDRESS = ("synthetic", PLAYBACK, "ant-neuro", "pieeg")  # in software, or on a wire
_BUFFER_SECONDS = 60


class BoardError(FewtrodeError):
    """The board did not answer, which may pass."""


@cache
def _brainflow() -> Any:
    try:
        library = import_module("brainflow.board_shim")
        library.BoardShim.disable_board_logger()
    except ImportError as error:
        raise FewtrodeError('boards need BrainFlow: pip install "fewtrode[brainflow]"') from error
    except OSError as error:
        raise FewtrodeError(f"BrainFlow's library does not load here: {error}") from error
    return library


def _plain(name: str) -> str:
    """`CYTON_DAISY_BOARD` becomes `cyton-daisy`."""
    plain = name.lower().replace("_", "-").replace("-board", "")
    return PLAYBACK if plain == "playback-file" else plain


def board_ids() -> dict[str, int]:
    return {
        _plain(each.name): int(each) for each in _brainflow().BoardIds if each.name != "NO_BOARD"
    }


def find_board(name: str) -> str:
    """From our name, BrainFlow's or its number."""
    ids = board_ids()
    for known, number in ids.items():
        if _plain(name).replace("-", "") == known.replace("-", "") or name == str(number):
            return known
    near = difflib.get_close_matches(_plain(name), ids)
    hint = f"did you mean {' or '.join(near)}? " if near else ""
    raise FewtrodeError(f"BrainFlow has no board {name!r}; {hint}`fewtrode board` lists them")


class Layout(NamedTuple):
    """BrainFlow gives an array of (rows, samples), with the signal in microvolts."""

    kind: str
    rate: float
    labels: list[str]
    signal_rows: list[int]
    stamp_row: int
    n_rows: int


def layout_of(board: str) -> Layout | None:
    """None for a board with no electrodes of its own."""
    about = _brainflow().BoardShim.get_board_descr(board_ids()[board])
    kind = next((kind for kind in ("eeg", "emg", "ecg") if about.get(f"{kind}_channels")), None)
    if kind is None:
        return None
    rows, names = about[f"{kind}_channels"], about.get(f"{kind}_names", "").split(",")
    return Layout(
        kind.upper(),
        float(about["sampling_rate"]),
        names if len(names) == len(rows) and all(names) else numbered(len(rows)),
        rows,
        about["timestamp_channel"],
        about["num_rows"],
    )


@dataclass(frozen=True)
class Address:
    """Where a board is. Which of these it needs is BrainFlow's to say."""

    serial_port: str = ""
    mac_address: str = ""
    serial_number: str = ""
    ip_address: str = ""
    ip_port: int = 0
    other_info: str = ""
    file: Path | None = None  # to play back
    master: str = ""  # the board that made the file or the stream


class Board:
    def __init__(self, name: str, address: Address, setup: Sequence[str] = ()) -> None:
        """`setup` holds the board's own commands, which are sent at each connection."""
        self.name, self._address, self._setup = find_board(name), address, setup
        relays = self.name in (PLAYBACK, "streaming")
        require(
            relays == bool(address.master),
            f"{self.name} needs --master NAME, the board that made the data"
            if relays
            else "--master goes only with playback and streaming",
        )
        self._maker = find_board(address.master) if relays else self.name
        layout = layout_of(self._maker)
        if layout is None:
            raise FewtrodeError(f"{self._maker} has no electrodes; `fewtrode board` lists others")
        self.layout = layout
        require(
            self.name.startswith(_NEED_NO_ADDRESS) or self.place,
            f"say which {self.name}, with --serial-port, --mac-address, --serial-number or "
            "--ip-address; fewtrode does not scan for devices",
        )
        if self.name == PLAYBACK:
            self._check_file(address.file)
        self._shim: Any = None

    @property
    def place(self) -> str:
        at = self._address
        return at.mac_address or at.serial_number or at.ip_address or at.serial_port

    def _check_file(self, path: Path | None) -> None:
        if path is None:
            raise FewtrodeError("playback needs --file FILE, a recording made by BrainFlow")
        try:
            with path.open(errors="replace") as file:
                cells = file.readline(100_000).replace(",", " ").split()
            count = len(list(map(float, cells)))
        except OSError as error:
            raise FewtrodeError(f"cannot read {path}: {error.strerror}") from error
        except ValueError:
            count = 0
        require(count, f"{path} is not BrainFlow's rows of numbers; try `fewtrode replay`")
        fitting = [n for n in board_ids() if (other := layout_of(n)) and other.n_rows == count]
        require(
            count == self.layout.n_rows,
            f"{path} has {count} columns, and {self._maker} writes {self.layout.n_rows}. "
            f"--master could be: {listing(fitting)}",
        )

    @contextmanager
    def _failing_as(self, what: str) -> Iterator[None]:
        library = _brainflow()
        try:
            yield
        except library.BrainFlowError as error:
            reason = str(error).partition(":")[0].removesuffix("_ERROR").replace("_", " ").lower()
            raise BoardError(f"{what} (BrainFlow says: {reason})") from error

    def open(self) -> None:
        library, ids = _brainflow(), board_ids()
        parameters = library.BrainFlowInputParams()
        for key, value in vars(self._address).items():
            if value and key != "master":
                setattr(parameters, key, str(value) if key == "file" else value)
        if self._address.master:
            parameters.master_board = ids[self._maker]
        with self._failing_as(f"cannot connect to {self.name} {self.place}".rstrip()):
            self._shim = library.BoardShim(ids[self.name], parameters)
            self._shim.prepare_session()
        for command in self._setup:
            with self._failing_as(f"{self.name} did not take --send {command!r}"):
                self._shim.config_board(command)
        with self._failing_as(f"{self.name} does not start"):
            self._shim.start_stream(round(_BUFFER_SECONDS * self.layout.rate))

    def read(self) -> Array:
        """(rows, samples): all that has come since the last call."""
        with self._failing_as(f"{self.name} has gone"):
            block: Array = self._shim.get_board_data()
        return block

    def close(self) -> None:
        shim, self._shim = self._shim, None
        if shim:
            with suppress(_brainflow().BrainFlowError):
                shim.release_session()
