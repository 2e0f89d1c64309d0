"""What the results of `check` and `referee` share."""

from dataclasses import dataclass
from typing import Any

from classify.results.base import Result


@dataclass(kw_only=True, repr=False)
class Judgement(Result):
    """A result that is true if it has `passed`."""

    @property
    def passed(self) -> bool:
        """Whether everything that was claimed is proved."""
        raise NotImplementedError

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with `passed`."""
        return super().to_dict() | {"passed": self.passed}
