"""What a computation needs, known before it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    """Memory and work, within a factor of two or so. Shard sizes and refusals follow from it.

    Seconds are nominal, for one core of a current server: a formula, never a timing of this machine.
    Set-up includes the accuracy figure. Bytes are the peak, and a path's bytes are its working space.
    """

    setup_bytes: float
    setup_seconds: float
    path_bytes: float
    path_seconds: float

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.setup_bytes + other.setup_bytes,
            self.setup_seconds + other.setup_seconds,
            self.path_bytes + other.path_bytes,
            self.path_seconds + other.path_seconds,
        )
