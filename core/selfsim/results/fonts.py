"""Fonts for the scripts that matplotlib's own lacks, from those that the machine has."""

from contextlib import suppress
from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def add_fallbacks(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if isinstance(text, Text) and not text.get_text().isascii():
            own = FT2Font(font_manager.findfont(text.get_fontproperties()))
            lacking = (char for char in text.get_text() if char != "\n" and not own.get_char_index(ord(char)))
            text.set_fontfamily(
                [*text.get_fontfamily(), *dict.fromkeys(filter(None, map(_family_for, lacking)))]
            )


@lru_cache(4096)
def _family_for(char: str) -> str | None:
    for entry in _upright_fonts():
        with suppress(OSError, RuntimeError):
            if FT2Font(entry.fname).get_char_index(ord(char)):
                return entry.name
    return None


@cache
def _upright_fonts() -> list[font_manager.FontEntry]:
    """Plain sans-serif ones first. matplotlib's list lacks any that were installed after its first run."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):  # such as a font of bitmaps
            manager.addfont(path)
    # A last resort has a box for every character.
    fonts = [each for each in manager.ttflist if each.style == "normal" and "Last" not in each.name]
    return sorted(
        fonts, key=lambda each: (each.weight not in (400, "normal"), "Sans" not in each.name, each.name)
    )
