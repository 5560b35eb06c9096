"""What rating says: terms that a plan does not offer, missing prices and what stands in for them, and warnings."""

ENGLISH = {
    # Terms that the catalog does not offer
    "rating.unknown_plan": (
        "plan: {plan} is not in the catalog; see `ryokin tariffs list`, or publish a catalog with it"
    ),
    "rating.misspelt_plan": "plan: {plan} is not in the catalog; did you mean {closest}?",
    "rating.unknown_discount": "discounts: {discount} is not offered on {plan}; use {offered:or}",
    "rating.no_discounts": "discounts: {discount} is not offered on {plan}; remove it",
    "rating.unknown_price": "prices: {name} is not an open charge of {plan}; use {offered:or}",
    "rating.no_open_prices": "prices: {name} is not an open charge of {plan}, which has none; remove it",
    "rating.price_missing": (
        "prices: {name} is missing, and needed on {plan}; give the contract one from {low} to {high}"
    ),
    "rating.price_out_of_bounds": (
        "prices: {name} = {price} is outside the bounds of {plan}; give the contract one from {low} to {high}"
    ),
    "rating.wrong_size_field": "{field}: is not a way to size {plan}; give {fields:or}",
    "rating.size_missing": "{field}: missing, and needed on {plan}; give {fields:or}",
    "rating.amperes_not_offered": "amperes: {amperes} is not offered on {plan}; use {offered:or}",
    "rating.size_too_small": "{field}: {size} is under the {least} that {plan} starts at; use a smaller plan",
    "rating.size_too_large": "{field}: {size} is too much for {plan}, which is for under {limit}; use a larger plan",
    "rating.equipment_kind_missing": (
        "equipment[{index}].kind: missing, and needed on {plan}; give {kinds:or}, or the contract's power_factor"
    ),
    # What a bill waits for
    "rating.no_version": (
        "{plan} has no version for {day} (bill month {bill_month}): its first is {first}; "
        "add a version, or correct the contract"
    ),
    "rating.no_tax_rate": "the catalog has no tax rate for bill month {bill_month}; add it",
    "rating.no_surcharge": "the catalog has no renewable surcharge for bill month {bill_month}; add it",
    "rating.no_monthly_price": "the catalog has no price of {label} for bill month {bill_month}; add it",
    "rating.no_fuel_formula": "the catalog has no fuel formula {formula} for bill month {bill_month}; add it",
    "rating.no_fuel_price": (
        "fuel_prices with first_month {first_month}, or a fuel_unit_price for {formula} and bill month {bill_month}"
    ),
    "rating.no_fuel_block_price": (
        "fuel_prices with first_month {first_month}, or a fuel_unit_price with first_block_yen for {formula} "
        "and bill month {bill_month}"
    ),
    "rating.spot_month_incomplete": "JEPX {area} prices for {month}: {have:,} of {needed:,} half-hours are in",
    "rating.spot_days_incomplete": "JEPX {area} prices from {start} to {end}: {missing:,} half-hours are missing",
    "rating.unknown_band": "band_kwh: {band} is not a band of {plan}; use {bands}",
    "rating.band_not_in_period": (
        "band_kwh: {band} has {kwh} kWh, but no day of this period has that band; give the kWh to {bands:or}"
    ),
    "rating.unlike_plans": (
        "{first} and {second} cannot share a bill, since only one of them is a purchase or has a meter; "
        "correct the contract, or end the reading on {day}"
    ),
    "rating.other_side": "plan: {plan} and {other} cannot replace each other, since only one of them is a purchase",
    "rating.devices_missing": "devices is missing; give the count of each that {plan} prices, from {offered:or}",
    "rating.has_a_meter": "devices: {plan} has a meter, and prices no device; remove them, or choose an unmetered plan",
    "rating.unknown_device": "devices: {device} is not priced by {plan}; use {offered:or}",
    "rating.half_hours_missing": "{plan} is priced from half-hours, and some of this period's are missing",
    "rating.half_hours_all_zero": (
        "the half-hours are all 0, so they cannot be scaled to the reading; send the true ones"
    ),
    # What stands in for a missing price
    "rating.earlier_fuel_price": "the fuel unit price of bill month {bill_month}, {price}",
    "rating.spot_mean": "the JEPX {area} mean of {month}, {mean}",
    "rating.spot_mean_so_far": "the JEPX {area} month-to-date mean of {month}, {mean}",
    # Warnings
    "rating.tax_rate_differs": (
        "{plan} {version} is printed with {printed}% tax and this bill has {percent}%; it is rated as printed"
    ),
    "rating.discount_not_offered": "{plan} {version} has no discount {discount}",
    "rating.discount_kva_missing": (
        "{discount} is priced by the kVA of equipment, so it counts as 0; give the contract's discount_kva"
    ),
    "rating.large_contract": "the contract is {size}, and {plan} is for under {limit} kW in principle ({article})",
    "rating.large_combined_contracts": (
        "with the site's other contracts it is {kw} kW, and {plan} is for under {limit} kW in principle ({article})"
    ),
    "rating.credit_unused": (
        "the bill is too small for {yen:,f} yen of {label}, which is not carried forward; "
        "if the customer is owed it, send it as an adjustment to a later bill"
    ),
    "rating.usage_above_plan_limit": (
        "{kwh} kWh on {size} is above the {limit} kWh a kW that {plan} is for ({article}); "
        "it is rated at the plan's prices"
    ),
    "rating.summer_kwh_with_segments": "summer_kwh: {kwh} is unused: the period has several segments",
    "rating.summer_kwh_in_one_season": "summer_kwh: {kwh} is unused: the period is not divided between two seasons",
}

JAPANESE = {
    "rating.unknown_plan": (
        "plan: {plan} は料金表にありません。"
        "`ryokin tariffs list` で確認するか、このプランを含む料金表を公開してください"
    ),
    "rating.misspelt_plan": "plan: {plan} は料金表にありません。{closest} の誤りではありませんか",
    "rating.unknown_discount": "discounts: {discount} は {plan} にない割引です。{offered:or} を指定してください",
    "rating.no_discounts": "discounts: {discount} は {plan} にない割引です。削除してください",
    "rating.unknown_price": (
        "prices: {name} は、{plan} で契約ごとに単価を決める項目ではありません。{offered:or} を指定してください"
    ),
    "rating.no_open_prices": (
        "prices: {name} が指定されていますが、{plan} には契約ごとに単価を決める項目がありません。削除してください"
    ),
    "rating.price_missing": (
        "prices: {plan} に必要な {name} の単価がありません。契約に {low}～{high} の単価を指定してください"
    ),
    "rating.price_out_of_bounds": (
        "prices: {name} = {price} は {plan} で認められる範囲外です。契約に {low}～{high} の単価を指定してください"
    ),
    "rating.wrong_size_field": "{field}: {plan} の契約容量はこの項目では指定できません。{fields:or} を指定してください",
    "rating.size_missing": "{field}: {plan} には契約容量が必要です。{fields:or} を指定してください",
    "rating.amperes_not_offered": (
        "amperes: 契約電流 {amperes} A は {plan} では選べません。{offered:or} を指定してください"
    ),
    "rating.size_too_small": (
        "{field}: {size} は {plan} の下限 {least} を下回っています。小さい容量向けのプランにしてください"
    ),
    "rating.size_too_large": (
        "{field}: {size} は {plan} の適用範囲（{limit} 未満）を超えています。大きい容量向けのプランにしてください"
    ),
    "rating.equipment_kind_missing": (
        "equipment[{index}].kind: {plan} には機器の種類が必要です。"
        "{kinds:or} を指定するか、契約に力率（power_factor）を指定してください"
    ),
    "rating.no_version": (
        "{plan} には {day}（請求月 {bill_month}）に適用する版がありません。最初の版は {first} です。"
        "版を追加するか、契約を訂正してください"
    ),
    "rating.no_tax_rate": "料金表に請求月 {bill_month} の消費税率がありません。追加してください",
    "rating.no_surcharge": "料金表に請求月 {bill_month} の再エネ賦課金単価がありません。追加してください",
    "rating.no_monthly_price": "料金表に請求月 {bill_month} の「{label}」の単価がありません。追加してください",
    "rating.no_fuel_formula": (
        "料金表に請求月 {bill_month} の燃料費調整の算定式 {formula} がありません。追加してください"
    ),
    "rating.no_fuel_price": (
        "{first_month} からの3か月の燃料価格（fuel_prices）か、"
        "算定式 {formula} の請求月 {bill_month} の燃料費調整単価（fuel_unit_price）が必要です"
    ),
    "rating.no_fuel_block_price": (
        "{first_month} からの3か月の燃料価格（fuel_prices）か、算定式 {formula} の請求月 {bill_month} の、"
        "最低料金分（first_block_yen）を含む燃料費調整単価（fuel_unit_price）が必要です"
    ),
    "rating.spot_month_incomplete": (
        "JEPX {area:name(area)}エリアの {month} の価格は、{needed:,} コマのうち {have:,} コマしか届いていません"
    ),
    "rating.spot_days_incomplete": (
        "JEPX {area:name(area)}エリアの {start}～{end} の価格が {missing:,} コマ届いていません"
    ),
    "rating.unknown_band": "band_kwh: {band} は {plan} にない時間帯です。{bands} を指定してください",
    "rating.band_not_in_period": (
        "band_kwh: {band} に {kwh} kWh がありますが、この算定期間にその時間帯のある日はありません。"
        "{bands:or} に含めてください"
    ),
    "rating.unlike_plans": (
        "{first} と {second} は、買取かどうか、または計器の有無が異なるため、1件の請求にできません。"
        "契約を訂正するか、検針値を {day} で区切ってください"
    ),
    "rating.other_side": "plan: {plan} と {other} は、一方だけが買取のため置き換えられません",
    "rating.devices_missing": "devices がありません。{plan} の {offered:or} について、台数を指定してください",
    "rating.has_a_meter": "devices: {plan} は従量制のプランです。devices を削除するか、定額制のプランを選んでください",
    "rating.unknown_device": "devices: {device} は {plan} にありません。{offered:or} を指定してください",
    "rating.half_hours_missing": "{plan} は30分値で計算するプランですが、この算定期間の30分値がそろっていません",
    "rating.half_hours_all_zero": (
        "30分値がすべて 0 のため、確定使用量に合わせて按分できません。正しい30分値を送ってください"
    ),
    "rating.earlier_fuel_price": "請求月 {bill_month} の燃料費調整単価 {price} 円",
    "rating.spot_mean": "JEPX {area:name(area)}エリアの {month} の平均価格 {mean} 円",
    "rating.spot_mean_so_far": "JEPX {area:name(area)}エリアの {month} の月途中までの平均価格 {mean} 円",
    "rating.tax_rate_differs": (
        "{plan}（{version} 版）の単価は消費税率 {printed}％込みですが、この請求の税率は {percent}％です。"
        "単価は料金表のまま計算しています"
    ),
    "rating.discount_not_offered": "{plan}（{version} 版）に割引 {discount} はありません",
    "rating.discount_kva_missing": (
        "{discount} は機器の容量（kVA）で決まる割引のため、0 円として計算しています。"
        "契約に discount_kva を指定してください"
    ),
    "rating.large_contract": "契約容量は {size} ですが、{plan} の適用は原則として {limit} kW 未満です（{article}）",
    "rating.large_combined_contracts": (
        "同じ需要場所のほかの契約と合わせると {kw} kW ですが、"
        "{plan} の適用は原則として {limit} kW 未満です（{article}）"
    ),
    "rating.credit_unused": (
        "{label} のうち {yen:,f} 円は料金から引ききれず、繰り越されません。"
        "お客さまに還元する場合は、以降の請求に個別調整を送ってください"
    ),
    "rating.usage_above_plan_limit": (
        "契約電力 {size} で {kwh} kWh の使用量は、"
        "{plan} の適用条件である 1 kW あたり {limit} kWh を超えています（{article}）。このプランの単価で計算しています"
    ),
    "rating.summer_kwh_with_segments": "summer_kwh: 算定期間が複数の区間に分かれているため、{kwh} は使用しません",
    "rating.summer_kwh_in_one_season": (
        "summer_kwh: 算定期間が夏季とその他季にまたがっていないため、{kwh} は使用しません"
    ),
}
