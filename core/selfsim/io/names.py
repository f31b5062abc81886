"""What the name of a column, an axis or a variable says that it holds."""

import re

from selfsim.io.messages import Refusal, listed, quoted

_NUMBERED = r"(?:[ _.-]?(?:id|idx|index|no|nr|num|number|name|code|n°|#))?"
_CALENDAR = {
    "year": "year yr yyyy jahr année annee año ano anno",
    "quarter": "quarter qtr quartal",
    "month": "month mon mo monat mois mes",
    "week": "week woche",
    "day": "day dy doy tag jour dia día",
    "hour": "hour stunde heure",
    "minute": "minute",
    "second": "second",
}
CALENDAR = {name: part for part, names in _CALENDAR.items() for name in names.split()}


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"<?(?:{pattern})>?", re.IGNORECASE)


FRAME = _any(rf"(?:frames?|slice){_NUMBERED}")
TIME = _any(
    r"(?:t|times?|zeit|temps|epoch|step|frame|sample|seconds|years?)(?:[\W_].*)?|.*[ _]time|dat(?:e|um).*|"
    rf"stamp|period|season|time(?:stamp|point|step|utc).*|[bhm]?jd|elapsed|pos(?:ition)?_t|ds|{'|'.join(CALENDAR)}"
)
INDEX = _any(r"#|unnamed: 0|\.\.\.1|\(index\)|date|datum|date[ _/]?time|(?:time)?stamp")
MAY_BE_INDEX = _any(r"index|idx|id|row|obs|no\.?|nr\.?")  # or a price index, observations, nitric oxide
TRACK = _any(rf"(?:tracks?|traj|trajectory|particle|tid|trk){_NUMBERED}")
ID = _any(
    rf"{TRACK.pattern}|(?:subject|subj|participant|patient|series|ticker|symbol|path|unique){_NUMBERED}"
)
MAY_BE_ID = _any(
    r"(?:u?u?id|name|cell|spot|object|molecule|animal|individual|station|site|sensor|group|run|trial|session|"
    rf"replicate|country|variable|stock|asset|file|movie){_NUMBERED}|.*[ _.]id"
)
_PLACE = r"(?:position|pos|centroid|center|centre)[ _.-]?"
POSITION = _any(rf"(?:{_PLACE})?[xyz](?:[ _.]?(?:pos|position|um|nm|px)|\s*[\[(].*)?|{_PLACE}[012]")
TIMES = re.compile(r"(?:.*/)?(?:t|(?i:times?|dates?))")  # T may be a temperature.
"""An array that holds the times of a file's other arrays."""
COMPONENT = _any(r"components?|coord(?:inate)?s?|space|axis|dim(?:ension)?|xyz?")


def without_times(names: list[str]) -> list[str]:
    """Of a file's arrays, those that are not the times of the others."""
    return [name for name in names if not TIMES.fullmatch(name.casefold())] or names


def look_up(wanted: str, headings: list[list[str]], count: int, line: str, option: str = "column") -> int:
    """The index for a name, or failing that for a number from 1."""
    # Where pandas has headed the columns 0, 1, 2, a number still counts from 1, as it does in messages.
    if wanted.isdecimal() and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    for tidy in str.strip, lambda name: " ".join(name.casefold().split()):
        for names in headings:
            found = [index for index, name in enumerate(names[:count]) if tidy(name) == tidy(wanted)]
            if len(found) > 1:
                numbered = listed(str(index + 1) for index in found)
                raise Refusal(f"{line}s {numbered} are all named {quoted(wanted)}; give {option}= the number")
            if found:
                return found[0]
    known = listed(quoted(name.strip()) for name in (headings[0] if headings else []) if name.strip())
    raise Refusal(
        f"there is no {line} {quoted(wanted)}; {option}= takes a number from 1 to {count:,}"
        + (f" or one of {known}" if known else "")
    )
