"""Messages in a form's terms: the options that they name, and the field that they are about."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from selfsim.results.findings import Finding, Parts
from selfsim.results.keywords import parts_of
from selfsim_api.page.fields import Field, Texts
from selfsim_api.page.typed import text_of


@dataclass(frozen=True)
class Advice:
    """Options that go together. A value of None is the user's to choose."""

    options: Mapping[str, Any]
    texts: Mapping[str, str | None]
    """The same by the keys of a form's fields; empty if the form lacks any, or holds them already."""

    @property
    def is_complete(self) -> bool:
        return bool(self.texts) and None not in self.texts.values()

    def __str__(self) -> str:
        return ", ".join(
            name if value is None else f"{name} = {text_of(value)}" for name, value in self.options.items()
        )


def pieces(parts: Parts, fields: Iterable[Field], texts: Texts) -> Iterator[str | Advice]:
    keys = {field.name: field.key for field in reversed(list(fields))}
    for part in parts:
        if isinstance(part, str):
            yield re.sub(r"\bpass (?=$)", "choose ", part)
            continue
        own = {keys.get(name, ""): None if value is None else text_of(value) for name, value in part.items()}
        is_new = any(text is None or text != texts.get(key) for key, text in own.items())
        yield Advice(part, own if is_new and "" not in own else {})


def parts_in(message: str, findings: Iterable[Mapping[str, Any]] = ()) -> Parts:
    """Those of the finding that has these words. What the file reader says comes as text alone."""
    found = (each.parts for each in map(Finding.from_json, findings) if str(each) == message)
    return next(found, None) or parts_of(message)


def blamed(message: str, fields: Iterable[Field], texts: Texts) -> str | None:
    """The key of the field that a refusal is about, if it names one."""
    subject, _, got = message.partition(" got ")
    ranked = []
    for field in fields:
        name, text = re.escape(field.name), texts.get(field.key, "").strip()
        if field.name == "vary" and not text:  # Its values were typed into a parameter.
            continue
        # A name may also be an ordinary word, so its place in the sentence counts.
        follows = " must| is required| takes| needs" + f"|:| {re.escape(text)} " * bool(text)
        ways = [rf"(^|[:;] ){name}({follows})", rf"(?<![\w.]){name}="]
        ways += [rf"\b{name}\b"] * bool(text and not field.key.startswith("read."))
        for rank, way in enumerate(ways):
            if match := re.search(way, subject if rank == 2 else message):
                # Several processes or statistics may have a parameter of that name.
                is_quoted = got.lstrip("'").startswith(text) or text in subject if text else not got
                is_listed = "vary" in subject and bool(re.search("[,: ]", text))
                ranked.append((rank, match.start(), not is_listed, not is_quoted, field.key))
    return min(ranked)[-1] if ranked else None
