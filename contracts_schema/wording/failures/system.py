"""Why the workers, Kafka or the server cannot do what was asked, or will not let the caller do it."""

ENGLISH = {
    "web.no_such_bill": "bill_id: {bill_id} has no charge or estimate; search by its supply point",
    "web.viewer": "{name} is a viewer, and only an operator changes anything; ask one",
    "web.no_token": "send `Authorization: Bearer TOKEN`; `ryokin token` makes one",
    "web.cross_site": "the request came from another site; use the console's own form",
    "web.too_large": "the body is over {limit:,} bytes; send less at a time",
    "web.not_found": "there is nothing at this address; check it",
    "web.busy": (
        "other {work} kept this one waiting for {seconds} seconds, so it was not begun; "
        "try again, and send fewer at once"
    ),
    "system.no_topics": "the topics are not there yet; start `ryokin run`",
    "system.event_too_large": "an event is larger than its topic's max.message.bytes; raise that setting",
    "system.command_waits": "no worker is running; command {id} goes on when one starts",
    "system.rating_fault": "a fault stopped the rating ({error}); report it",
    "system.kafka_unreachable": "cannot reach Kafka at {servers}: {cause}",
    "system.later_format": (
        "{topic} has a record of format {found}, and this release reads up to {most}; upgrade Ryokin"
    ),
    "system.no_topic": (
        "there is no topic {topic}, or this user may not see it; "
        "check RYOKIN_TOPIC_PREFIX, or start `ryokin run`, which creates the topics"
    ),
    "system.unreadable_catalog": "this release cannot read catalog {number} ({fault}); upgrade, or publish another",
    "system.no_catalog": "no catalog is published yet; start `ryokin run`, or use `ryokin tariffs publish DIR`",
    "system.upkeep_unfinished": "a {work} has not finished; unless it is running, run `{command}` again",
    "web.does_not_fit": "{field}: {value} does not fit; {advice}",
    "web.required": "Field required",
    "web.at_least": "it should be greater than or equal to {limit}",
    "web.at_most": "it should be less than or equal to {limit}",
    "web.too_long": "it should have at most {limit} characters",
    "web.one_of": "it should be {choices:or}",
    "web.pattern": "it should match pattern '{pattern}'",
    "web.other_fault": "{detail}",
    "web.bad_request": "{detail}",
    "web.database_failed": "the database did not answer ({error}); try again",
    "web.kafka_failed": "Kafka did not answer ({error}); try again",
    "system.kafka_failed": "Kafka at {servers} failed: {cause}; {way_out}",
    "system.timed_out": "it did not answer in time",
    "system.give_acls": "give this user the ACLs in the manual",
    "system.check_cluster": "check the cluster, and try again",
    "system.no_worker": "no worker is running, and it is the workers that {verb}; start `ryokin run`, then try again",
    "system.locked": "{holder} is running, so nothing was done; run this again once that has ended",
    "system.stalled": "this command stalled, and {holder} took its place; run it again once that has ended",
    "system.holder": "`ryokin {command}` on {host}",
    "system.other_holder": "another upkeep command",
}

JAPANESE = {
    "web.no_such_bill": "bill_id: {bill_id} の確定料金も概算もありません。供給地点特定番号で検索してください",
    "web.viewer": "{name} さんは閲覧者です。変更できるのはオペレーターだけですので、オペレーターに依頼してください",
    "web.no_token": "`Authorization: Bearer TOKEN` を付けて送ってください。トークンは `ryokin token` で作成できます",
    "web.cross_site": "別のサイトからのリクエストは受け付けられません。コンソールの画面から操作してください",
    "web.too_large": "送信内容が {limit:,} バイトを超えています。分けて送ってください",
    "web.not_found": "このアドレスにページはありません。アドレスを確認してください",
    "web.busy": (
        "先に受け付けた同じ種類の処理（{work:name(lane)}）が {seconds} 秒たっても終わらないため、開始しませんでした。"
        "同時に送る数を減らして、もう一度お試しください"
    ),
    "system.no_topics": "トピックがまだありません。`ryokin run` を起動してください",
    "system.event_too_large": "トピックの max.message.bytes を超えるイベントがあります。この設定を大きくしてください",
    "system.command_waits": "稼働中のワーカーがありません。コマンド {id} は、ワーカーが起動すると続行されます",
    "system.rating_fault": "不具合（{error}）のため計算できませんでした。報告してください",
    "system.kafka_unreachable": "Kafka（{servers}）に接続できません: {cause}",
    "system.later_format": (
        "{topic} に形式 {found} のデータがありますが、このリリースが読めるのは形式 {most} までです。"
        "Ryokin をアップグレードしてください"
    ),
    "system.no_topic": (
        "トピック {topic} がないか、このユーザーには参照する権限がありません。"
        "RYOKIN_TOPIC_PREFIX を確認するか、`ryokin run` を起動してトピックを作成してください"
    ),
    "system.unreadable_catalog": (
        "このリリースでは料金表 {number} を読めません（{fault}）。アップグレードするか、別の料金表を公開してください"
    ),
    "system.no_catalog": (
        "料金表がまだ公開されていません。`ryokin run` を起動するか、`ryokin tariffs publish DIR` で公開してください"
    ),
    "system.upkeep_unfinished": "{work} が完了していません。実行中でなければ、もう一度 `{command}` を実行してください",
    "web.does_not_fit": "{field}: {value} は指定できません。{advice}",
    "web.required": "この項目は必須です",
    "web.at_least": "{limit} 以上にしてください",
    "web.at_most": "{limit} 以下にしてください",
    "web.too_long": "{limit} 文字以内にしてください",
    "web.one_of": "{choices:or} を指定してください",
    "web.pattern": "形式（{pattern}）に合わせてください",
    "web.other_fault": "入力内容を確認してください（{detail}）",
    "web.bad_request": "このリクエストは受け付けられません（{detail}）。ページを開き直してください",
    "web.database_failed": "データベースが応答しませんでした（{error}）。もう一度お試しください",
    "web.kafka_failed": "Kafka が応答しませんでした（{error}）。もう一度お試しください",
    "system.kafka_failed": "Kafka（{servers}）でエラーが発生しました: {cause}。{way_out}",
    "system.timed_out": "時間内に応答がありませんでした",
    "system.give_acls": "マニュアルにある ACL をこのユーザーに付与してください",
    "system.check_cluster": "クラスターを確認して、もう一度お試しください",
    "system.no_worker": (
        "稼働中のワーカーがありません。{verb:name(work)}にはワーカーが必要です。"
        "`ryokin run` を起動してから、もう一度お試しください"
    ),
    "system.locked": "{holder}が実行中のため、何も行っていません。終了してから、もう一度実行してください",
    "system.stalled": (
        "このコマンドが止まっている間に、{holder}が開始されました。終了してから、もう一度実行してください"
    ),
    "system.holder": "{host} の `ryokin {command}` ",
    "system.other_holder": "別の保守コマンド",
}
