"""What an operator is told when working through holds and dead letters, sending a form or making a token."""

ENGLISH = {
    "queue.blank": "{field}: it is blank; write something that a later reader will understand",
    "queue.too_long": "{field}: {value} is over {limit:,} characters; shorten it",
    "queue.no_flag": "name the dead letters by --id, --code or --supply-point",
    "queue.no_letters": "ids: none is given; name the dead letters by `ids` or by `codes`",
    "queue.no_worker": "no worker is running, so nothing was dismissed; start `ryokin run`, then try again",
    "queue.older_workers": (
        "nothing was dismissed, since workers of an earlier release are running ({names}); finish the upgrade first"
    ),
    "queue.dismissal_unconfirmed": (
        "the dismissal was sent, but not every worker has confirmed it; look at the dead letters again later"
    ),
    "queue.dismissed": "Dismissed {count:,} dead letter{count:s}.",
    "queue.would_dismiss": "Would dismiss {count:,} dead letter{count:s}.",
    "queue.none_open": "No such dead letter is open, so there is nothing more to do.",
    "queue.none_dismissed": "No such dead letter has been dismissed.",
    "queue.redriven": "Redrove {count:,} dead letter{count:s}. Each leaves this list once a worker has accepted it.",
    "queue.redriven_in_part": (
        "Redrove {count:,}. Too large to have been kept whole: {large:,}. "
        "Send those from their source, and dismiss them here."
    ),
    "queue.approved": "Approved {bill_id}. It leaves the queue once a worker has taken the approval.",
    "queue.not_held": "{bill_id} is not held, so nothing was approved; look at the bill again",
    "queue.kwh_changed": "kwh: the bill now has {now}, not {seen}, so nothing was approved; look at it again",
    "queue.bill_changed": (
        "as_seen: the bill's customer, period or doubted values have changed, so nothing was approved; look at it again"
    ),
    "queue.other_check": "checks: {value} does not hold this bill; use {checks}",
    "queue.just_approved": "{bill_id} has just been approved; its charge comes once a worker takes that",
    "queue.approval_unconfirmed": (
        "an approval of {bill_id} was being sent, and has not been confirmed; look at the bill again"
    ),
    "form.damaged": "as_seen: the form is damaged; load the page again",
    "form.other_session": "the form is not this session's; load the page again, and send it from there",
    "form.signed_out": "your sign-in had ended, so the form was not sent; send it again",
    "cursor.other_view": "cursor: {value} is not of this view, which may have been rebuilt; start without it",
    "token.name": "NAME: {value} does not fit; use 1 to {limit} printable characters",
    "token.name_taken": (
        "NAME: {value} has a token already; choose another name, or first remove its line from {path}"
    ),
}

JAPANESE = {
    "queue.blank": "{field:name(form_field)}が空欄です。後から読んで分かるように入力してください",
    "queue.too_long": "{field:name(form_field)} {value} は {limit:,} 文字を超えています。短くしてください",
    "queue.no_flag": "--id、--code、--supply-point のいずれかで受付エラーを指定してください",
    "queue.no_letters": "ids: 指定がありません。`ids` または `codes` で受付エラーを指定してください",
    "queue.no_worker": (
        "ワーカーが停止しているため、対応不要にできません。`ryokin run` を起動してからやり直してください"
    ),
    "queue.older_workers": (
        "旧リリースのワーカー（{names}）が稼働中のため、対応不要にできません。先にアップグレードを完了してください"
    ),
    "queue.dismissal_unconfirmed": (
        "対応不要の指示は送信しましたが、一部のワーカーの完了を確認できません。しばらくしてから一覧を確認してください"
    ),
    "queue.dismissed": "{count:,} 件を対応不要にしました。",
    "queue.would_dismiss": "{count:,} 件が対応不要の対象です。",
    "queue.none_open": "該当する未処理の受付エラーはありません。これ以上の操作は不要です。",
    "queue.none_dismissed": "対応不要にした受付エラーに、該当するものはありません。",
    "queue.redriven": "{count:,} 件を再投入しました。受け付けが済んだものから一覧に表示されなくなります。",
    "queue.redriven_in_part": (
        "{count:,} 件を再投入しました。{large:,} 件は大きすぎて保存されていません。"
        "送信元から再送し、ここでは対応不要にしてください。"
    ),
    "queue.approved": "{bill_id} を承認しました。ワーカーが反映すると保留が解除されます。",
    "queue.not_held": "{bill_id} は保留中ではないため、承認していません。請求を確認し直してください",
    "queue.kwh_changed": (
        "使用量が {seen} kWh から {now} kWh に変わったため、承認していません。請求を確認し直してください"
    ),
    "queue.bill_changed": (
        "お客さま、期間、または確認対象の値が変わったため、承認していません。請求を確認し直してください"
    ),
    "queue.other_check": "checks: {value} はこの請求の保留理由ではありません。{checks} から選んでください",
    "queue.just_approved": "{bill_id} は直前に承認されています。ワーカーが反映すると請求が確定します",
    "queue.approval_unconfirmed": "{bill_id} の承認は送信を確認できていません。請求を確認し直してください",
    "form.damaged": "フォームの内容が壊れています。ページを読み込み直してください",
    "form.other_session": (
        "サインインし直す前に開いたフォームのため、受け付けていません。このページからもう一度送信してください"
    ),
    "form.signed_out": "サインインの期限が切れていたため、送信されていません。もう一度送信してください",
    "cursor.other_view": (
        "ページの位置 {value} は使えません。ビューが再構築された可能性があります。最初のページから開き直してください"
    ),
    "token.name": "NAME: {value} は使えません。表示できる文字で 1〜{limit} 文字にしてください",
    "token.name_taken": (
        "NAME: {value} のトークンは発行済みです。別の名前にするか、先に {path} からその行を削除してください"
    ),
}
