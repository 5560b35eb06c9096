"""What each check says about a bill that it doubts. The values are the figures that it doubted."""

ENGLISH = {
    "check.fee_due": "a cancellation fee of {yen:,} yen is due",
    "check.some_fee_due": "a cancellation fee is due",
    "check.implied_cancellation.no_end": (
        "{fee}, but no contract ends on {end}; give it that end, with end_reason succession for 名義変更"
    ),
    "check.implied_cancellation.starts_again": "{fee}, but the customer's supply starts again on {start}",
    "check.refused_contract": (
        "the contract of {customer_id} from {start} was refused, so an earlier one would be billed for its days; "
        "correct or withdraw it"
    ),
    "check.end_ignored": "the contract from {start} ends on {end}, but the one from {later_start} overrides that",
    "check.long_period": "the period has {days} days, over {limit}, and would be billed at one month's prices",
    "check.bill_month_far": "the reading gives bill_month {bill_month}, and its dates give {month_by_dates}",
    "check.off_schedule": "the period ends on {end}, {days} days from the contract's reading_day, {reading_day}",
    "check.implausible_price.half_hour": (
        "a JEPX {area} half-hour of {month} is {yen} yen, under {floor}; correct it, or send it again as confirmed"
    ),
    "check.implausible_price.mean": (
        "the JEPX {area} mean of {month} is {yen} yen; correct it, or send it again as confirmed"
    ),
    "check.fuel_unit": "the {formula} fuel unit price of {month}",
    "check.fuel_unit_from_imports": (
        "the {formula} fuel unit price of {month}, from the import prices that start in {first_month},"
    ),
    "check.implausible_fuel_price.size": (
        "{name} is {yen} yen before relief, beyond ±{limit}; "
        "correct it, or send it again as confirmed with a higher revision"
    ),
    "check.implausible_fuel_price.step": (
        "{name} is {yen} yen before relief, more than {limit} from the "
        "{yen_before} of the month before; correct either, or send this one again as confirmed with a higher revision"
    ),
    "check.implausible_fuel_price.coal": (
        "the import prices that start in {first_month} have coal at {yen:,f} yen, above LNG at {lng:,f}; "
        "correct them, or send them again as confirmed with a higher revision"
    ),
    "check.relief_unknown": (
        "the catalog knows government relief only through {known_through}, and this bill is for {bill_month}; "
        "add any relief for it, and move relief_known_through on"
    ),
    "check.large_adjustment": "the bill's adjustments come to {yen:+,} yen, beyond ±{limit:,}",
    "check.negative_total": "the total is {total:,} yen, and no adjustment takes it below 0",
    "check.relief_not_given": (
        "relief of {yen} yen a kWh was added back to the fuel unit price, and the plan gives none"
    ),
    "check.usage_above_capacity": (
        "{kwh:,} kWh in {days} days is over {most_kwh:,}, {times} times the contract's capacity"
    ),
    "check.half_hour_spike": "a half-hour on {day} has {kwh} kWh, which would be {kw} kW",
    "check.reading_disagrees": "the reading has {kwh:,f} kWh, and its half-hours add up to {half_hours_kwh:,f}",
    "check.half_hour_spike.lone": (
        "a half-hour on {day} has {kwh} kWh, over {times} times any other, and would set the measured demand at {kw} kW"
    ),
    "check.reading_disagrees.bands": "{bands:join(; )}",
    "check.band_disagrees": "the reading has {kwh:,f} kWh in {band}, and its half-hours add up to {half_hours_kwh:,f}",
    "check.band_missing": "band_kwh leaves out {bands:and}, so no kWh are billed there",
    "check.after_estimate.rolls_over": (
        "the register goes from {previous_index:f} to {current_index:f} after an estimated reading, and would be "
        "billed as a roll-over; if the estimate was too high, correct it and this reading"
    ),
    "check.after_estimate.starts_below": (
        "previous_index is {previous_index:f}, and the estimated reading before ended at {earlier_index:f}, so the kWh "
        "between would be billed twice; correct one of them"
    ),
    "check.discount_changed": (
        "the discount{count:s} {discounts:and} began or ended within the period; one that comes once a bill goes by "
        "the last day on its plan"
    ),
    "check.size_ignored": "the contract from {start} gives {field}, which is ignored because {plan} measures the size",
    "check.demand_history_missing": (
        "measured demand looks back at {days} day{days:s} with no half-hours, from {first} to {last}, so it may be too "
        "low; send those half-hours"
    ),
    "check.usage_stopped": "0 kWh, where the customer's bill before had {earlier_kwh:,}",
    "check.second_bill_in_month": "the customer's bill from {earlier_start} is also for {bill_month}",
    "check.usage_jump": (
        "{kwh:,} kWh in {days} days, where the {bills} bills before had {earlier_kwh:,} in {earlier_days}"
    ),
    "check.register_discontinuity": (
        "previous_index is {previous_index:f}, and the bill before ended at {earlier_index:f}"
    ),
    "check.price_remedy": (
        "If the price is wrong, send the right one with a higher revision (`ryokin send --revision N FILE`). If it is "
        'right, send it again with a higher revision and "confirmed":true, '
        "or 価格確認済み in a table. Either ends this hold on all its bills."
    ),
}

JAPANESE = {
    "check.fee_due": "契約解除料 {yen:,} 円が発生します",
    "check.some_fee_due": "契約解除料が発生します",
    "check.implied_cancellation.no_end": (
        "{fee}が、{end} に終了する契約がありません。"
        "契約にこの終了日（end）を指定し、名義変更であれば end_reason を succession にしてください"
    ),
    "check.implied_cancellation.starts_again": "{fee}が、同じお客さまへの供給が {start} に再開しています",
    "check.refused_contract": (
        "{customer_id} の {start} からの契約が受付エラーになったため、その期間が以前の契約で請求されてしまいます。"
        "契約を訂正するか、取り消してください"
    ),
    "check.end_ignored": "{start} からの契約の終了日は {end} ですが、{later_start} からの契約が優先されています",
    "check.long_period": "算定期間が {days} 日あり、{limit} 日を超えていますが、1か月分の料金として計算されます",
    "check.bill_month_far": (
        "確定使用量の請求月（bill_month）は {bill_month} ですが、検針日から求めた請求月は {month_by_dates} です"
    ),
    "check.off_schedule": "今回の検針日 {end} が、契約の基本検針日（{reading_day} 日）から {days} 日ずれています",
    "check.implausible_price.half_hour": (
        "JEPX {area:name(area)}エリアの {month} に {yen} 円のコマがあり、下限の {floor} 円を下回っています。"
        "訂正するか、価格確認済みとして再送してください"
    ),
    "check.implausible_price.mean": (
        "JEPX {area:name(area)}エリアの {month} の平均価格が {yen} 円です。"
        "訂正するか、価格確認済みとして再送してください"
    ),
    "check.fuel_unit": "{month} の燃料費調整単価（{formula}）",
    "check.fuel_unit_from_imports": "{first_month} からの燃料価格で算定した {month} の燃料費調整単価（{formula}）",
    "check.implausible_fuel_price.size": (
        "{name}が政府支援の値引き前で {yen} 円となり、±{limit} 円の範囲を超えています。"
        "訂正するか、版（revision）を上げ、価格確認済みとして再送してください"
    ),
    "check.implausible_fuel_price.step": (
        "{name}が政府支援の値引き前で {yen} 円となり、前月の {yen_before} 円との差が {limit} 円を超えています。"
        "どちらかを訂正するか、版（revision）を上げ、価格確認済みとして再送してください"
    ),
    "check.implausible_fuel_price.coal": (
        "{first_month} からの燃料価格で、石炭（{yen:,f} 円）が LNG（{lng:,f} 円）を上回っています。"
        "訂正するか、版（revision）を上げ、価格確認済みとして再送してください"
    ),
    "check.relief_unknown": (
        "料金表で政府支援を確認済みなのは {known_through} までですが、この請求は {bill_month} 分です。"
        "該当する支援があれば追加し、relief_known_through を更新してください"
    ),
    "check.large_adjustment": "個別調整の合計が {yen:+,} 円となり、±{limit:,} 円の範囲を超えています",
    "check.negative_total": "マイナスになる個別調整がないのに、請求額が {total:,} 円です",
    "check.relief_not_given": (
        "燃料費調整単価から政府支援 {yen} 円/kWh の値引きを除きましたが、このプランには支援の値引きがありません"
    ),
    "check.usage_above_capacity": (
        "{days} 日間で {kwh:,} kWh の使用量は、契約容量で使える量の {times} 倍（{most_kwh:,} kWh）を超えています"
    ),
    "check.half_hour_spike": "{day} に {kwh} kWh の30分値があり、{kw} kW に相当します",
    "check.reading_disagrees": "確定使用量は {kwh:,f} kWh ですが、30分値の合計は {half_hours_kwh:,f} kWh です",
    "check.half_hour_spike.lone": (
        "{day} に、ほかのどのコマと比べても {times} 倍を超える {kwh} kWh の30分値があり、"
        "実量制の契約電力が {kw} kW になります"
    ),
    "check.reading_disagrees.bands": "{bands:join(。)}",
    "check.band_disagrees": "{band}の確定使用量は {kwh:,f} kWh ですが、30分値の合計は {half_hours_kwh:,f} kWh です",
    "check.band_missing": "時間帯別使用量（band_kwh）に{bands:and}がないため、その時間帯の電力量料金は請求されません",
    "check.after_estimate.rolls_over": (
        "推定検針の後で指示数が {previous_index:f} から {current_index:f} に戻っており、"
        "計器が一巡したものとして請求されてしまいます。推定が過大だった場合は、前回と今回の両方を訂正してください"
    ),
    "check.after_estimate.starts_below": (
        "前回指示数は {previous_index:f} ですが、前回の推定検針は {earlier_index:f} で終わっているため、"
        "その差の使用量が二重に請求されてしまいます。どちらかを訂正してください"
    ),
    "check.discount_changed": (
        "割引 {discounts:and} が算定期間の途中で開始または終了しています。"
        "1請求に1回の割引は、そのプランの最終日の契約で判定します"
    ),
    "check.size_ignored": "{start} からの契約に {field} がありますが、{plan} は実量制のため使用しません",
    "check.demand_history_missing": (
        "最大需要電力の参照期間のうち、{first}～{last} の {days} 日分に30分値がなく、"
        "契約電力が過小になるおそれがあります。該当する30分値を送ってください"
    ),
    "check.usage_stopped": "使用量が 0 kWh です。このお客さまの前回の請求は {earlier_kwh:,} kWh でした",
    "check.second_bill_in_month": (
        "このお客さまには、同じ {bill_month} 分の請求（{earlier_start} から）がすでにあります"
    ),
    "check.usage_jump": (
        "使用量が {days} 日間で {kwh:,} kWh です。"
        "直近 {bills} 回の請求では {earlier_days} 日間で {earlier_kwh:,} kWh でした"
    ),
    "check.register_discontinuity": (
        "前回指示数は {previous_index:f} ですが、前回の請求は指示数 {earlier_index:f} で終わっています"
    ),
    "check.price_remedy": (
        "価格が誤っていれば、版を上げて正しい価格を送ってください（`ryokin send --revision N FILE`）。"
        '正しければ、版を上げ、"confirmed":true（表では「価格確認済み」）を付けて再送してください。'
        "どちらの場合も、この価格による保留はすべて解除されます。"
    ),
}
