"""Why a request for a quote, or another request to the API, is refused."""

ENGLISH = {
    "request.at": "{place}: {why}",
    "request.body": "the body does not fit ({detail}); see /v1/openapi.json",
    "request.month": "{field}: {value} is not a month; write it like 2022-12",
    "request.price_and_check": "price: it cannot be combined with check; give one of the two",
    "quote.too_slow": (
        "{place}: the events before it took over {seconds} seconds to rate, which is a quote's limit; "
        "send only the last revision of each event, in order of date, or split the quote"
    ),
    "quote.too_long": (
        "{last_field}: {last} is over {years} years after {first} ({first_field}), and a quote rates "
        "every month between them; check the dates, or ask for a quote of each period"
    ),
    "quote.not_a_price": "{place}: it is not a price; send it as the contract or as usage",
    "quote.not_a_contract": "contract: its type is another event's; leave `type` out",
    "quote.other_supply_point": "{place}: it is not of the contract's supply point; leave that field out",
    "quote.no_kw": "kw: missing; {plan} measures its size, so give the kW to quote for",
}
