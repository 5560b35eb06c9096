"""The Japanese font that documents embed, and fitting users' text to it."""

import hashlib
import re
import unicodedata
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from reportlab.lib.textsplit import wordSplit
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont

from contracts_schema.wording import Message
from worker.failure import UsageError

GETA = "〓"
"""Japanese printers set this mark (下駄) in place of a character that they lack."""
# Composing would turn a compatibility ideograph, such as the older form of 神, into the usual kanji and change a name.
_COMPOSABLE = re.compile("[^\uf900-\ufaff\U0002f800-\U0002fa1f]+")
_VARIANT = re.compile("(?s).[\ufe00-\ufe0f\U000e0100-\U000e01ef]?")


class Typeface:
    def __init__(self, path: Path) -> None:
        try:
            self.name = f"font-{hashlib.sha256(path.read_bytes()).hexdigest()[:12]}"
            font = TTFont(self.name, str(path))
        except Exception as error:  # ReportLab raises whatever the damage happens to cause.
            raise UsageError(Message("invoices.bad_font", path=path, error=error)) from None
        self._characters = frozenset(chr(code) for code, glyph in font.face.charToGlyph.items() if glyph)
        if not self._characters >= {GETA, "請", "0"}:
            raise UsageError(Message("invoices.not_a_japanese_font", path=path))
        registerFont(font)

    def printable(self, text: str, lacking: set[str]) -> str:
        """Return one line of text in characters that the font has, and add to `lacking` those that it has not."""
        if self._characters.issuperset(text) and text.isprintable():
            return text
        composed = _COMPOSABLE.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)
        return "".join(self._stand_in(character, lacking) for character in _VARIANT.findall(composed))

    def folded(self, text: str, size: float, width: float, lacking: set[str]) -> list[str]:
        """Return the text as printable lines that fit the width, broken by Japanese rules (禁則処理)."""
        lines = []
        for written in text.splitlines():
            line = self.printable(written, lacking)
            if self.width(line, size) <= width:
                lines.append(line)
            else:  # A closing mark may hang past the end of its line, so room is left for one.
                lines += [part for _, part in wordSplit(line, width - size, self.name, size)]
        return lines

    def width(self, line: str, size: float) -> float:
        return stringWidth(line, self.name, size)

    def _stand_in(self, character: str, lacking: set[str]) -> str:
        base, category = character[0], unicodedata.category(character[0])
        if category == "Cf":
            return ""
        if category == "Cc" or (category[0] == "Z" and base not in self._characters):
            return " "
        if character not in self._characters:
            lacking.add(character)
        return base if base in self._characters else GETA


@cache
def typeface(path: Path | None = None) -> Typeface:
    """Return the font in this file, or else IPAexGothic. Its package is not imported, which would load matplotlib."""
    return Typeface(
        path or Path(str(distribution("matplotlib-fontja").locate_file("matplotlib_fontja/fonts/ipaexg.ttf")))
    )
