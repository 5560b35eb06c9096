"""Why a command's flags or settings are refused."""

ENGLISH = {
    "setting.language": "RYOKIN_LANGUAGE: {value} does not fit; it should be ja or en",
    "setting.bill_month": "RYOKIN_BILL_MONTH: {value} does not fit; it should be reading, use or next",
    "flag.months_reversed": "--from {first} is after --to {last}; swap them",
    "flag.no_bills": "name the bills to approve, or give --check ID for all that one check holds",
    "flag.tariffs_needs_dry_run": (
        "--tariffs goes with --dry-run; to bill with that catalog, `ryokin tariffs publish` it first"
    ),
    "flag.catalog_and_tariffs": "--catalog names the live catalog, and --tariffs tries another; give one of them",
    "flag.report": "--report: {path} cannot be written; name a .csv or .html file in a folder that exists",
    "flag.unknown_plan": "--plan: {plan} is not in the catalog; see `ryokin tariffs list`",
    "send.preview_failed": "nothing was sent, since the preview failed and --yes was not given: {why}",
    "tariffs.strict": "some worked bills differ, and --strict is given; correct the prices or the bills",
    "tariffs.never_published": "--catalog: {catalog} was never published; see `ryokin tariffs history`",
    "tariffs.unknown_plan": "{plan} is not in the catalog; see `ryokin tariffs list`",
    "flag.needs_journal": "{flag} is only for a journal; add --journal",
    "flag.journal_by_bill_month": "--journal books a posting month; give --posting-month instead of --bill-month",
    "flag.out_is_a_file": "--out: {path} is a file; name a folder",
    "compare.refused_input": "some input was refused, and a comparison without it would mislead; correct it first",
    "flag.stdin_twice": "standard input can be read once; give - once",
    "flag.input_is_a_folder": "{name} is a folder; name the files in it",
    "flag.no_such_input": "{name} does not exist; check the name",
    "flag.current_without_files": (
        "--current is for files, and the live state has its own catalog; name files, or leave it out"
    ),
    "simulate.nothing_rated": "no bill could be rated; see that there are contracts, usage and prices for these months",
    "flag.map_twice": "--map: {plan} is moved to two plans; give it one",
    "flag.no_plan_starts_with": "--plan: no plan is or starts with {plan}; `ryokin tariffs list` names the plans",
    "simulate.killed": "a process that was rating bills was killed, perhaps for lack of memory; try with fewer --cores",
    "flag.out_kind": "--out: {path} is of no known kind; end its name in .csv or .jsonl",
    "flag.output_kind": "--output: {path} is of no known kind; end it in .xlsx, .csv or .tsv",
    "flag.output_exists": "--output: {path} exists and may be filled in; choose another name",
    "compare.no_usage": "the files hold no readings or half-hours to compare plans on",
    "compare.no_area": "supply point {supply_point} starts with no area's prefix; give --area",
    "compare.files_disagree": "the files disagree with each other: {why}",
    "reconcile.no_old_bills": "{file}: no bill could be read, so there is nothing to compare",
    "reconcile.no_bills": "no bill stands in those months, so there is nothing to compare; check --from and --to",
    "reconcile.no_header": (
        "{file}: no header is in the first {rows} rows; it needs 供給地点特定番号, 前回検針日, "
        "今回検針日 and 請求金額, or name its columns in order, like --old-columns supply_point,start,end,_,total"
    ),
    "reconcile.no_such_column": "{file}: --old-columns: no column is headed {title}; check the title",
    "failure.no_scratch": "a temporary file cannot be written ({error}); set TMPDIR to a folder with room",
    "failure.not_a_file": "{path} exists and is not a file; choose another name",
    "tariffs.folder_in_use": "{folder} already holds catalog files; export to an empty folder",
    "tariffs.not_a_folder": (
        "{folder} is not a folder of .toml files; `ryokin tariffs export DIR` writes one to start from"
    ),
    "approve.not_held": "nothing was approved: {bills} is not held{by}; see `ryokin holds`",
    "approve.by_check": " by {check}",
    "flag.refused": "--{why}",
    "explain.no_bill": (
        "supply point {supply_point} has no charge or estimate{month}; "
        "look for its input in `ryokin read dead-letters`, "
        "and at the lag in `ryokin status`. Usage before bill_from is history, and has no bill"
    ),
    "explain.for_month": " for {month}",
    "failure.not_written": "{path} cannot be written ({error}); see that its folder exists and may be written to",
    "flag.map_unknown_current": "--map: {plan} is not a plan of the current catalog; {way_out}",
    "flag.map_unknown_tried": "--map: {plan} is not a plan of the tried catalog; {way_out}",
    "flag.did_you_mean": "did you mean {closest}?",
    "flag.see_plans": "`ryokin tariffs list` names the plans",
    "quote.not_possible": "{plan} cannot be quoted for {bill_month}: {why}",
    "flag.no_archive": "--archive is missing; name the folder that is to keep the closed bills",
    "flag.no_kwh": "--kwh is missing; give the month's kWh, or --device on a plan with no meter",
    "flag.through_is_future": "--through: {through} has not come, so its periods have not ended; give {today} at most",
    "reconcile.refused_header": (
        "{file}: {why}. Columns can be named with --old-columns, like --old-columns total=税込合計"
    ),
    "simulate.not_a_price": "this is not a fuel or JEPX price; give contracts and usage as FILE, not with --prices",
    "simulate.withdrawn_price": "a scenario cannot withdraw a price; give the price to try, or leave this one out",
    "tariffs.in_use": "nothing was published, since contracts need what this catalog lacks: {faults}. Put it back",
}

JAPANESE = {
    "setting.language": "RYOKIN_LANGUAGE: {value} は指定できません。ja または en を指定してください",
    "setting.bill_month": (
        "RYOKIN_BILL_MONTH: {value} は指定できません。reading、use、next のいずれかを指定してください"
    ),
    "flag.months_reversed": "--from {first} が --to {last} より後になっています。入れ替えてください",
    "flag.no_bills": "承認する請求を指定するか、ある検査で保留中の請求すべてであれば --check ID を指定してください",
    "flag.tariffs_needs_dry_run": (
        "--tariffs は --dry-run と一緒に使います。"
        "その料金表で請求するには、先に `ryokin tariffs publish` で公開してください"
    ),
    "flag.catalog_and_tariffs": (
        "--catalog は適用中の料金表を、--tariffs は別の料金表を指します。どちらか一方にしてください"
    ),
    "flag.report": (
        "--report: {path} には書き込めません。存在するフォルダーの .csv または .html ファイルを指定してください"
    ),
    "flag.unknown_plan": "--plan: {plan} は料金表にありません。`ryokin tariffs list` で確認してください",
    "send.preview_failed": "試算に失敗し、--yes の指定もないため、何も送信していません: {why}",
    "tariffs.strict": "計算例と一致しない請求があり、--strict が指定されています。単価か計算例を訂正してください",
    "tariffs.never_published": (
        "--catalog: {catalog} は公開されたことがありません。`ryokin tariffs history` で確認してください"
    ),
    "tariffs.unknown_plan": "{plan} は料金表にありません。`ryokin tariffs list` で確認してください",
    "flag.needs_journal": "{flag} は仕訳の出力にだけ使えます。--journal を付けてください",
    "flag.journal_by_bill_month": (
        "--journal は計上月の仕訳です。--bill-month ではなく --posting-month を指定してください"
    ),
    "flag.out_is_a_file": "--out: {path} はファイルです。フォルダーを指定してください",
    "compare.refused_input": "受け付けられない入力があり、それを除いた比較は誤解を招きます。先に訂正してください",
    "flag.stdin_twice": "標準入力は1回しか読めません。- は1回だけ指定してください",
    "flag.input_is_a_folder": "{name} はフォルダーです。中のファイルを指定してください",
    "flag.no_such_input": "{name} がありません。名前を確認してください",
    "flag.current_without_files": (
        "--current はファイルを計算するときの指定で、稼働中のデータには適用中の料金表があります。"
        "ファイルを指定するか、--current を省いてください"
    ),
    "simulate.nothing_rated": (
        "計算できた請求がありません。対象の月の契約、使用量、価格がそろっているか確認してください"
    ),
    "flag.map_twice": "--map: {plan} の移行先が2つあります。1つにしてください",
    "flag.no_plan_starts_with": (
        "--plan: {plan} に一致する、またはそれで始まるプランがありません。`ryokin tariffs list` で確認してください"
    ),
    "simulate.killed": (
        "計算中のプロセスが強制終了されました。メモリ不足の可能性があります。--cores を減らしてお試しください"
    ),
    "flag.out_kind": "--out: {path} の形式が分かりません。名前の末尾を .csv か .jsonl にしてください",
    "flag.output_kind": (
        "--output: {path} の形式が分かりません。名前の末尾を .xlsx、.csv、.tsv のいずれかにしてください"
    ),
    "flag.output_exists": "--output: {path} はすでにあり、記入済みかもしれません。別の名前にしてください",
    "compare.no_usage": "プランの比較に使う確定使用量も30分値も、ファイルにありません",
    "compare.no_area": (
        "供給地点特定番号 {supply_point} の先頭はどのエリアの番号でもありません。--area を指定してください"
    ),
    "compare.files_disagree": "ファイルの内容が互いに食い違っています: {why}",
    "reconcile.no_old_bills": "{file}: 読み込めた請求がないため、照合できません",
    "reconcile.no_bills": "その期間に有効な請求がないため、照合できません。--from と --to を確認してください",
    "reconcile.no_header": (
        "{file}: 先頭の {rows} 行に見出しがありません。供給地点特定番号、前回検針日、今回検針日、"
        "請求金額の見出しを付けるか、--old-columns supply_point,start,end,_,total のように列を順に指定してください"
    ),
    "reconcile.no_such_column": "{file}: --old-columns: 見出しが {title} の列がありません。見出しを確認してください",
    "failure.no_scratch": "一時ファイルに書き込めません（{error}）。空きのあるフォルダーを TMPDIR に設定してください",
    "failure.not_a_file": "{path} はすでにあり、通常のファイルではありません。別の名前にしてください",
    "tariffs.folder_in_use": "{folder} にはすでに料金表のファイルがあります。空のフォルダーに書き出してください",
    "tariffs.not_a_folder": (
        "{folder} は .toml ファイルのフォルダーではありません。`ryokin tariffs export DIR` でひな形を書き出せます"
    ),
    "approve.not_held": "{bills} は{by}保留中ではないため、何も承認していません。`ryokin holds` で確認してください",
    "approve.by_check": "検査 {check} で",
    "flag.refused": "--{why}",
    "explain.no_bill": (
        "供給地点 {supply_point} には{month}確定料金も概算もありません。"
        "`ryokin read dead-letters` で受付エラーを、`ryokin status` で未処理の件数を確認してください。"
        "請求開始日（bill_from）より前の使用量は履歴として扱い、請求は作られません"
    ),
    "explain.for_month": "請求月 {month} の",
    "failure.not_written": (
        "{path} に書き込めません（{error}）。フォルダーが存在し、書き込み権限があるか確認してください"
    ),
    "flag.map_unknown_current": "--map: {plan} は現行の料金表にないプランです。{way_out}",
    "flag.map_unknown_tried": "--map: {plan} は試算する料金表にないプランです。{way_out}",
    "flag.did_you_mean": "{closest} の誤りではありませんか",
    "flag.see_plans": "`ryokin tariffs list` で確認してください",
    "quote.not_possible": "{plan} の {bill_month} 分は見積もれません: {why}",
    "flag.no_archive": "--archive の指定がありません。アーカイブする請求を保存するフォルダーを指定してください",
    "flag.no_kwh": (
        "--kwh の指定がありません。1か月の使用量を指定するか、計器のないプランであれば --device を指定してください"
    ),
    "flag.through_is_future": (
        "--through: {through} はまだ先の日付で、算定期間が終わっていません。{today} 以前を指定してください"
    ),
    "reconcile.refused_header": "{file}: {why}。列は --old-columns total=税込合計 のように指定できます",
    "simulate.not_a_price": (
        "燃料価格でも JEPX の価格でもありません。契約と使用量は、--prices ではなく FILE として指定してください"
    ),
    "simulate.withdrawn_price": "試算では価格を取り消せません。試す価格を指定するか、この行を省いてください",
    "tariffs.in_use": (
        "契約で使われている内容がこの料金表にないため、公開していません（{faults}）。料金表に戻してください"
    ),
}
