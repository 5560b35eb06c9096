"""Why the API or the console refuses a simulation."""

ENGLISH = {
    "simulation.percent": "{field}: {value} is not a change in percent; use -100 to 9999, like 20 or -10.5",
    "simulation.day": "as_of: {value} is not a day; write it like 2023-04-01",
    "simulation.months": "first_month: {first} is after {last}; swap the two months",
    "simulation.no_plan": "{field}: {value} is not a plan of the catalog; give a plan's ID, like tokyo/m/lighting-b",
    "simulation.half_a_move": "plans: a move needs two plans; choose the one to leave and the one to move to",
    "simulation.not_utf8": "catalog_files: {name} is not UTF-8 text; choose a .toml file that is saved as UTF-8",
    "simulation.catalog": "catalog_files: the catalog would have faults; mend the files: {faults:join(; )}",
}

JAPANESE = {
    "simulation.percent": "{field}: {value} は変動率になりません。20 や -10.5 のように -100～9999 で指定してください",
    "simulation.day": "as_of: {value} は日付ではありません。2023-04-01 のように指定してください",
    "simulation.months": "開始月 {first} が終了月 {last} より後です。2つの月を入れ替えてください",
    "simulation.no_plan": "{field}: {value} は料金表にないプランです。プランの ID を指定してください",
    "simulation.half_a_move": "プランの移行には2つのプランが必要です。移行元と移行先の両方を選んでください",
    "simulation.not_utf8": "{name} は UTF-8 のテキストではありません。UTF-8 で保存した .toml ファイルを選んでください",
    "simulation.catalog": "料金表に誤りがあります。ファイルを直してください: {faults:join(; )}",
}
