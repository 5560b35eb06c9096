"""Every sentence that Ryokin puts in an event or a refusal is a code and its values, and is worded here.

To add a message, put its templates in the `ENGLISH` and `JAPANESE` tables of your area's file in this package. A new
file is found by itself. Write each code as a literal where it is used, so that the tests can match it with both.

    ENGLISH = {"wait.reading": "a reading from {start} to {end}"}
    JAPANESE = {"wait.reading": "{start}～{end:last_day} の確定使用量が届いていません"}

    message = Message("wait.reading", start=start, end=end)
    message.text                        # a reading from 2022-11-10 to 2022-12-09
    message.in_language("ja")           # 2022-11-10～2022-12-08 の確定使用量が届いていません
    Wait.of("reading", message)         # also Notice.of(code, message), Refusal(code, message) and Failure(message)

A value is text, a whole number, a `Decimal`, a `Fraction`, a date, a time, a path, a library's error, another
message, or a list of those. It is never a float.
Pass figures and dates as they are and let the template format them, so that a translation can do it
differently. Pass what a user wrote through `shown`. English words are never a value: a phrase that varies is a message
of its own, given as a value, and so is the message of a refusal (`refusal.why`). `None` is worded as nothing, which
suits an optional phrase.

| Placeholder | Result |
|---|---|
| `{name}` | The value as it is. A list is joined with commas |
| `{yen:,}`, `{yen:+,}`, `{kwh:.1f}` | A number in any of Python's formats |
| `{start:%Y-%m-%d %H:%M}` | A date or time in a format of `strftime` |
| `{end:last_day}` | The day before a date, which is the last billed day of a period with that `end` |
| `half-hour{count:s}` | An "s" unless the number is 1. Japanese may leave out a value that has no other use |
| `{area:name(area)}` | The name that `names.py` has for a code of that kind |
| `{sizes:or}`, `{sizes:and}` | A list as "30, 40 or 50", or "30、40 または 50" |
| `{names:join( / )}` | A list joined with the text in the brackets |

Japanese is written in です・ます form, with the terms of the glossary in docs/rating.md and no 。 at its end.

Events carry a message as a `Wording`. `worded(wait, "ja")` words it again, and gives the English where it cannot.
"""

from contracts_schema.wording.message import Message, Worded, Wording, shown, translated, worded
from contracts_schema.wording.templates import Language

__all__ = ["Language", "Message", "Worded", "Wording", "shown", "translated", "worded"]
