"""The options that tests and estimates share."""

from typing import Literal, TypeAlias

from selfsim.specs.preparation import Preparation

Jumps: TypeAlias = Literal["keep", "split"]


class SeriesOptions(Preparation):
    jumps: Jumps | None = None
    """What to do with a few steps far beyond the others: keep them, or start a new stretch after each. By
    default they are kept, unless the answer depends on them."""
