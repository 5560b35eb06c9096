"""Reading half-hours' digits, which only the compiled build does, against the decoder that any record can take."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts_schema import Refusal, decode
from tests.support.desk import half_hours
from worker.ledger.apply.decoding import decode_compact, run_of
from worker.ledger.apply.digits import plain_values

texts = st.text("0123456789.", max_size=11) | st.text('0129.,-+eE "\\]_１', max_size=6)
tokens = (
    texts.map(json.dumps)
    | st.from_regex(r"-?(0|[1-9][0-9]{0,3})(\.[0-9]{1,8})?(e-?[0-3])?", fullmatch=True)
    | st.from_regex(r'"[0-2]?[0-9]{1,2}(\.[0-9]{1,6})?"', fullmatch=True)
    | st.sampled_from(["null", "true", "[1]", "{}", '"250"', '"250.000001"', '"9.999"', '"10.000"', "9" * 30])
)


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except Refusal as refusal:
        return refusal.message


@given(st.lists(tokens, max_size=3), st.sampled_from([",", ", ", " ,", ",  ", ",\n"]), st.sampled_from(["", " "]))
def test_a_list_is_read_as_the_decoder_reads_it_or_is_left_to_it(items, comma, margin):
    text = f"[{margin}{comma.join(items)}{margin}]".encode()
    record = json.dumps(half_hours("2022-06-01", "?")).encode().replace(b'"?"', text)
    expected = outcome(lambda: run_of(decode(record)))
    assert outcome(decode_compact, record) == expected
    assert plain_values(text) in (None, getattr(expected, "values", None))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (b'["0.123","1.5","12","0.000001"]', [123_000, 1_500_000, 12_000_000, 1]),
        (b"[0.25, 0, 250, 9.999, 10.000]", [250_000, 0, 250_000_000, 9_999_000, 10_000_000]),
        (b'["250.000001"]', None),
        (b'["0.1234567"]', None),
        (b'["0.1,2"]', None),
        (b"[1e2]", None),
        (b'["1",null]', None),
        (b'["-0"]', None),
        (b'["%d"]' % (2**64 + 1), None),
        (b"[]", None),
    ],
)
def test_plain_figures_are_read_and_no_others(text, values):
    assert plain_values(text) == values
