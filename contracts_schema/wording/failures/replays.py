"""Why a preview or a replay cannot be started, finished or shown, and what a command says during a replay."""

ENGLISH = {
    "preview.months_reversed": "first: {first} is after {last}; swap the two months",
    "preview.no_such_plan": "plan: {plan} is not in the live catalog; choose one from the list",
    "preview.too_many": "{count} previews are running already; try again when one has ended",
    "preview.fault": "{fault}; report it",
    "replay.no_such_run": "{run} is no preview or replay that is kept here; start another",
    "replay.needs_preview": "only a finished preview can be replayed; run a preview, and look at it first",
    "replay.catalog_replaced": (
        "another catalog has been published meanwhile, so nothing was replayed: the digest of catalog "
        "{number} is {live}, not {previewed}; preview again"
    ),
    "replay.long_ago": "replay {replay} was started long ago; preview again to see what is left",
    "replay.stage": "Replaying",
    "replay.started": "Replay {replay} has started. The workers finish it even if this command is stopped.",
    "replay.joined": (
        "Replay {replay} is under way already, so no second one was started. "
        "The workers finish it even if this command is stopped."
    ),
    "replay.looked_at": "Looked at {bills:,} bills.",
}

JAPANESE = {
    "preview.months_reversed": "開始月 {first} が終了月 {last} より後です。2つの月を入れ替えてください",
    "preview.no_such_plan": "プラン {plan} は適用中の料金表にありません。一覧から選んでください",
    "preview.too_many": "すでに {count} 件の試算を実行中です。いずれかが終わってからやり直してください",
    "preview.fault": "計算の不具合で試算できませんでした（{fault}）。開発元に報告してください",
    "replay.no_such_run": "{run} という試算や再計算は保存されていません。もう一度試算してください",
    "replay.needs_preview": "再計算は完了した試算からのみ開始できます。先に試算し、結果を確認してください",
    "replay.catalog_replaced": (
        "別の料金表が公開されたため、再計算していません。第{number}版のダイジェストは {previewed} ではなく "
        "{live} です。もう一度試算してください"
    ),
    "replay.long_ago": "再計算 {replay} は以前に開始されたものです。未反映の請求は、もう一度試算して確認してください",
    "replay.stage": "再計算中",
    "replay.started": "再計算 {replay} を開始しました。このコマンドを止めても、ワーカーが最後まで実行します",
    "replay.joined": (
        "再計算 {replay} がすでに実行中のため、新たには開始していません。"
        "このコマンドを止めても、ワーカーが最後まで実行します"
    ),
    "replay.looked_at": "{bills:,} 件の請求を確認しました",
}
