"""Finding a board config by name or path, and checking it before any use."""

from os import PathLike
from pathlib import Path

from emisso.boards.checks import problems
from emisso.boards.config import FORMAT, BoardConfig
from emisso.boards.families import family_named
from emisso.bundle import BOARD_CONFIGS
from emisso.errors import InputError
from emisso.files.jobs import parse_job, read_toml, suggestion


def board_names() -> list[str]:
    """The board configs that come with emisso.

    Returns
    -------
    list of str
        Their names, for `load_board` and `flash`.
    """
    return sorted(path.stem for path in BOARD_CONFIGS.glob("*.toml"))


def load_board(board: str | PathLike[str]) -> BoardConfig:
    """Read and check a board config.

    Parameters
    ----------
    board
        A built-in config's name, or the path of a lab's own.

    Returns
    -------
    BoardConfig
        Its pins, sensors and limits fit the board and each other.

    Raises
    ------
    InputError
        If there is no such config, it has a problem, or it is from a newer emisso.
    """
    path = _find(board)
    keys = read_toml(path)
    version = keys.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has format {version}; this emisso reads format {FORMAT}. Upgrade emisso.")
    config = parse_job(keys, BoardConfig, path)
    if found := problems(config):
        raise InputError("\n".join(f"{path}: {problem}" for problem in found))
    return config


def _find(board: str | PathLike[str]) -> Path:
    path = Path(board)
    if isinstance(board, str) and path.name == board and not path.suffix:
        if name := family_named(board):
            return BOARD_CONFIGS / f"{name}.toml"
        if not path.is_file():
            raise InputError(
                f"There is no board called {board}. {suggestion(board, board_names())} "
                "For a config of your own, give the path of its .toml file."
            )
    return path
