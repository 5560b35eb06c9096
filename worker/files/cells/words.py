"""Names and choices as people type them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Generic, TypeVar

from contracts_schema import Area
from contracts_schema.wording import Message
from worker.files.cells.numbers import Unreadable

_Choice = TypeVar("_Choice")
_NOISE = re.compile(r"[\s_\-‐‑‒–—―−ー・/.:*※()\[\]【】「」\ufeff\u200b]")
_DASHES = "-‐‑‒–—―−－ーｰ─"
_BLANKS = frozenset(("なし", "欠測", "null", "none", "n/a", "na", "nan"))


def key(text: str) -> str:
    """Return a name without its case, width, spaces and punctuation, so that spellings can be compared."""
    return _NOISE.sub("", unicodedata.normalize("NFKC", text).casefold())


def is_blank(text: str) -> bool:
    return not text.strip(_DASHES) or (len(text) < 5 and text.lower() in _BLANKS)


class Choices(Generic[_Choice]):
    """A closed list of values, each with the other words for it."""

    def __init__(self, words: Mapping[_Choice, str]) -> None:
        self._listed = [str(choice).lower() for choice in words]
        self._by_key = {key(word): choice for choice, more in words.items() for word in (str(choice), *more.split())}

    def get(self, text: str) -> _Choice | None:
        return self._by_key.get(key(text))

    def __call__(self, text: str) -> _Choice:
        choice = self.get(text)
        if choice is None:
            raise Unreadable(Message("value.not_a_choice", choices=self._listed))
        return choice


YES_OR_NO = Choices({True: "yes y 1 はい 有 あり ○ 〇", False: "no n 0 いいえ 無 ×"})
AREA = Choices[Area](
    {
        "hokkaido": "北海道",
        "tohoku": "東北",
        "tokyo": "東京",
        "chubu": "中部",
        "hokuriku": "北陸",
        "kansai": "関西",
        "chugoku": "中国",
        "shikoku": "四国",
        "kyushu": "九州",
    }
)


def read_text(text: str) -> str:
    """Compose the text. macOS stores び as two characters, which would make a different event of the same row."""
    return unicodedata.normalize("NFC", text)


def read_list(text: str) -> tuple[str, ...]:
    return tuple(filter(None, re.split(r"[;；,、\s]+", text)))


def read_items(text: str) -> list[str]:
    """Split a list whose items may have spaces and commas in them."""
    return [item.strip() for item in re.split(r"[;、\n]", unicodedata.normalize("NFKC", text)) if item.strip()]
