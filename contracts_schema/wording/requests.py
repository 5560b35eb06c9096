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

JAPANESE = {
    "request.at": "{place}: {why}",
    "request.body": "リクエストの本文が正しくありません（{detail}）。/v1/openapi.json を参照してください",
    "request.month": "{field}: {value} は年月ではありません。2022-12 のように書いてください",
    "request.price_and_check": "price: check と同時には指定できません。どちらか一方にしてください",
    "quote.too_slow": (
        "{place}: ここまでのイベントの計算が、見積りの上限である {seconds} 秒を超えました。"
        "各イベントの最新の版だけを日付順に送るか、見積りを分けてください"
    ),
    "quote.too_long": (
        "{last_field}: {last} は {first}（{first_field}）から {years} 年を超えています。"
        "見積りはその間のすべての月を計算するため、日付を確認するか、期間ごとに見積もってください"
    ),
    "quote.not_a_price": "{place}: 価格ではありません。契約または使用量として送ってください",
    "quote.not_a_contract": "contract: type が契約以外のイベントになっています。`type` を省いてください",
    "quote.other_supply_point": "{place}: 契約と供給地点が異なります。この項目を省いてください",
    "quote.no_kw": "kw: 指定がありません。{plan} は実量制のため、見積りに使う契約電力（kW）を指定してください",
}
