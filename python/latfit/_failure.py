"""What a batch gives for a set that cannot be used."""

import json
from dataclasses import asdict, dataclass, field
from typing import ClassVar


@dataclass(frozen=True)
class Failure:
    """Stands in the place of a set that could not be fitted.

    Attributes:
        error: Why.
        file: For a line that was read from a batch's output, the file that it is about.
        group: For such a line, the value of the column that split the table.
    """

    error: str
    file: str | None = field(default=None, compare=False)
    group: str | None = field(default=None, compare=False)
    found: ClassVar[bool] = False

    def to_json(self) -> str:
        """The error record, on one line."""
        known = {name: value for name, value in asdict(self).items() if value is not None}
        return json.dumps({"schema": 1, **known}, separators=(",", ":"))
