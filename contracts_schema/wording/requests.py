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
    "quote.block_without_unit": "first_block_yen: {name} has no unit price; give it in fuel_units too",
    "quote.kva_unused": "discount_kva: {name} is not among the discounts taken that go by kVA; take it, or remove it",
    "quote.no_power_factor": "power_factor: {plan} has no power-factor charge; remove it",
    "quote.no_bands": "band_kwh: {plan} has no time bands; remove it",
    "quote.bands_differ": "band_kwh: the bands come to {total} kWh, not {kwh}; make them agree",
    "quote.no_market_term": "spot_price: {plan} has no market term; remove it",
    "quote.even_use": "the use is taken to be the same in every half-hour",
    "quote.no_fuel_price": "no price is given for the fuel formula {formula}, so it counts as 0",
    "quote.no_spot_price": "no JEPX price is given, so it is taken as {price:.2f}, where {label} is 0",
    "quote.unknown_formula": "{field}: {name} is not a fuel formula of {plan}; {way_out}",
    "quote.use": "use {choices}",
    "quote.remove": "remove it",
    "quote.first_bill": "this is taken to be the contract's first bill; give age_from for a later one",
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
    "quote.block_without_unit": "first_block_yen: {name} の単価がありません。fuel_units にも指定してください",
    "quote.kva_unused": (
        "discount_kva: {name} は、指定された割引のうち kVA で決まるものではありません。割引に加えるか、削除してください"
    ),
    "quote.no_power_factor": "power_factor: {plan} に力率割引・割増はありません。削除してください",
    "quote.no_bands": "band_kwh: {plan} に時間帯区分はありません。削除してください",
    "quote.bands_differ": (
        "band_kwh: 時間帯別の合計 {total} kWh が、使用量 {kwh} kWh と一致しません。一致させてください"
    ),
    "quote.no_market_term": "spot_price: {plan} に市場連動の項目はありません。削除してください",
    "quote.even_use": "使用量はどのコマも同じと仮定しています",
    "quote.no_fuel_price": "算定式 {formula} の燃料費調整単価の指定がないため、0 円としています",
    "quote.no_spot_price": "JEPX の価格の指定がないため、{label}が 0 円になる {price:.2f} 円としています",
    "quote.unknown_formula": "{field}: {name} は {plan} の燃料費調整の算定式ではありません。{way_out}",
    "quote.use": "{choices:or} を指定してください",
    "quote.remove": "削除してください",
    "quote.first_bill": "契約の初回の請求と仮定しています。2回目以降であれば age_from を指定してください",
}
