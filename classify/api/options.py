"""The options that every search takes."""

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import TypedDict


class SearchOptions(TypedDict, total=False):
    """As for `diffalg.case_split`."""

    generic: bool
    least_dimension: int
    branch_timeout: float | None
    executor: Executor | None
    checkpoint: Path | str | None
    progress: Callable[[int, int], None] | None
