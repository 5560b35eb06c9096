"""The warnings of `ryokin tariffs check` about what a catalog probably does not mean."""

ENGLISH = {
    "slip.at": "warning: plan {plan}, version {version}, {label}: {slip}",
    "slip.flat_block_left_out": (
        'of names "{name}", which leaves out the flat first block; add "{flat}" to of, or to but if that is meant'
    ),
    "slip.label_says_untaxed": (
        'the label says 不課税, and the charge bears tax; give it a label such as "契約解除料", or tax = "none"'
    ),
    "slip.discount_adds": "this discount's figures in {key} are positive, so it adds to the bill; write them negative",
    "slip.same_label": "an earlier charge for other hours or seasons has the same label; give each its own",
    "slip.term_of_plan": (
        "this fee goes with the option {option}, and its term counts from the start of the plan; "
        'give cancelled of = "option", or of = "plan" if that is meant'
    ),
    "slip.windows_may_not_meet": (
        "once pro-rated, this window may miss or overlap the one below it by rounding; give it lower_bounds = {bounds}"
    ),
}

JAPANESE = {
    "slip.at": "警告: プラン {plan}、版 {version}、{label}: {slip}",
    "slip.flat_block_left_out": (
        'of の "{name}" に最初の定額部分は含まれません。含める場合は of に、除く場合は but に "{flat}" を加えてください'
    ),
    "slip.label_says_untaxed": (
        '名称は不課税ですが、課税の料金項目です。"契約解除料" などの label か、tax = "none" を指定してください'
    ),
    "slip.discount_adds": "割引ですが {key} に負の値がないため、請求額が増えます。負の値で指定してください",
    "slip.same_label": "別の時間帯や季節の料金項目と同じ名称です。それぞれに別の label を指定してください",
    "slip.term_of_plan": (
        "オプション {option} の解除料ですが、契約期間をプランの開始から数えます。"
        'cancelled に of = "option" を、意図どおりであれば of = "plan" を指定してください'
    ),
    "slip.windows_may_not_meet": (
        "日割計算の端数処理で、下の window との間に隙間や重なりが生じることがあります。"
        "lower_bounds = {bounds} を指定してください"
    ),
}
