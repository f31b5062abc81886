"""What an analysis has to say beside its figures. Each interface words the options in its own terms."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

Options: TypeAlias = Mapping[str, Any]
Parts: TypeAlias = tuple[str | Options, ...]
Severity: TypeAlias = Literal["error", "warning", "note"]


def as_keyword(name: str, value: Any) -> str:
    return f"{name}={'' if value is None else repr(value)}"


@dataclass(frozen=True)
class Finding:
    """A program goes by its ``code``, and never by its words."""

    code: str
    parts: Parts
    """Its sentences, with a mapping wherever they name options that settle it. None stands for any value."""
    severity: Severity = "warning"
    """With an error there is no result."""
    figures: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.words(as_keyword)

    def words(self, spell: Callable[[str, Any], str]) -> str:
        return "".join(
            part if isinstance(part, str) else " with ".join(spell(*each) for each in part.items())
            for part in self.parts
        )

    def after(self, start: str) -> Self:
        return replace(self, parts=(start, *self.parts))

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "parts": list(self.parts)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "parts": tuple(stored["parts"])})


def warning(code: str, *parts: str | Options, **figures: float) -> Finding:
    return Finding(code, parts, "warning", figures)


def note(code: str, *parts: str | Options, **figures: float) -> Finding:
    return Finding(code, parts, "note", figures)


class Fatal(ValueError):
    """Raised for a finding that leaves no result."""

    def __init__(self, code: str, *parts: str | Options, **figures: float) -> None:
        super().__init__(code, *parts)  # so that it pickles
        self.finding = Finding(code, parts, "error", figures)

    def __str__(self) -> str:
        return str(self.finding)


def refuse(findings: Iterable[Finding]) -> None:
    """Raise for the first, if there is any."""
    for finding in findings:
        raise Fatal(finding.code, *finding.parts, **finding.figures)


def sentences(findings: Iterable[Finding], severity: Severity) -> tuple[str, ...]:
    return tuple(str(each) for each in findings if each.severity == severity)
