"""The list of commands, in the order in which `ryokin --help` shows them.

To add the command NAME, add a line to both tables here and write FOLDER/NAME.py with two functions.
`configure(parser)` adds its flags. `run(args)` calls an operation, prints its value and returns the exit status. Only
the chosen command's module is imported, so this one must import none of them.
"""

from typing import NamedTuple


class Listing(NamedTuple):
    folder: str
    summary: str


COMMANDS = {
    "demo": Listing("local", "Run the whole story on a local Kafka, then stop"),
    "broker": Listing("local", "Run a local Apache Kafka on 127.0.0.1 until stopped"),
    "run": Listing("local", "Run the worker"),
    "send": Listing("billing", "Publish the events in files to the right topics"),
    "unmetered": Listing("billing", "Bill the lamps and devices that have no meter, on their reading schedule"),
    "read": Listing("billing", "Print the charges, estimates or dead letters that are there now"),
    "rate": Listing("offline", "Rate files with no broker"),
    "compare": Listing("offline", "Rate the same usage on every plan that the customer is eligible for"),
    "reconcile": Listing("offline", "Compare the old system's bills with Ryokin's, and find its rounding rules"),
    "simulate": Listing("offline", "Rate the whole book's past usage under other plans or prices; publish nothing"),
    "quote": Listing("offline", "Print one month's bill on a plan, with no files"),
    "convert": Listing("offline", "Print the events in a CSV, workbook or XML file as JSON Lines"),
    "template": Listing("offline", "Write an empty sheet to fill in"),
    "tariffs": Listing("billing", "List, show, check, export or publish the catalog"),
    "replay": Listing("billing", "Re-rate issued bills with the live catalog, or preview that"),
    "redrive": Listing("billing", "Send dead letters back in"),
    "dismiss": Listing("billing", "Dismiss dead letters that need no redrive, with a note"),
    "status": Listing("billing", "Show workers, lag, prices, waiting bills, overdue readings and dead letters"),
    "explain": Listing("billing", "Show a supply point's bills, their revisions and their arithmetic"),
    "holds": Listing("billing", "List the bills that checks are holding, largest first"),
    "approve": Listing("billing", "Release held bills as they are"),
    "audit": Listing("upkeep", "Prove that every bill has come out once, with control totals; or repair what has not"),
    "export": Listing("month_end", "Write a month's charges, lines or journal to a file, with control totals"),
    "invoices": Listing("month_end", "Make a qualified invoice for each customer of a month that is cut off"),
    "cutoff": Listing("month_end", "End a posting month, so that its figures never change; bills stay correctable"),
    "unbilled": Listing("month_end", "Estimate the revenue from each last reading to the end of a month"),
    "adopt": Listing("upkeep", "Go on with topics that were lost, made anew or restored from a copy"),
    "close": Listing("upkeep", "Archive old bills, and drop them from the state; they can never be corrected"),
    "amend": Listing("upkeep", "Work out the adjustments that put closed bills right, from the archive"),
    "repartition": Listing("upkeep", "Raise the number of partitions, with the workers stopped"),
    "backup": Listing("upkeep", "Copy the deployment to a folder, while the workers run"),
    "restore": Listing("upkeep", "Make the deployment anew from a backup"),
    "serve": Listing("local", "Serve the bills API and the console, from an SQL view of the outputs"),
    "token": Listing("local", "Make a token for the API and the console"),
    "schemas": Listing("local", "Write the JSON Schemas and the AsyncAPI document"),
}

SUMMARIES_IN_JAPANESE = {
    "demo": "ローカルの Kafka で一連の流れを実演する",
    "broker": "ローカルの Apache Kafka を 127.0.0.1 で起動する",
    "run": "ワーカーを起動する",
    "send": "ファイルのイベントを各トピックに送信する",
    "unmetered": "計器のない電灯や機器を、検針日程に沿って請求する",
    "read": "現在の確定料金、概算、受付エラーを表示する",
    "rate": "Kafka を使わずにファイルから料金を計算する",
    "compare": "同じ使用量を、加入できるすべてのプランで比較する",
    "reconcile": "旧システムの請求と照合し、その端数処理を調べる",
    "simulate": "過去の使用量を別のプランや単価で試算する（発行はしない）",
    "quote": "プランの1か月分の料金を見積もる",
    "convert": "CSV、ブック、XML のイベントを JSON Lines に変換する",
    "template": "記入用の空のシートを書き出す",
    "tariffs": "料金表の一覧、表示、検査、書き出し、公開を行う",
    "replay": "発行済みの請求を適用中の料金表で再計算する、またはその試算をする",
    "redrive": "受付エラーのデータを再投入する",
    "dismiss": "再投入の要らない受付エラーを、理由を添えて対応不要にする",
    "status": "ワーカー、未処理件数、価格、入力待ち、未着の確定使用量、受付エラーを表示する",
    "explain": "供給地点の請求、その各版、計算の根拠を表示する",
    "holds": "検査で保留中の請求を、影響額の大きい順に表示する",
    "approve": "保留中の請求をそのまま承認する",
    "audit": "すべての請求が1回ずつ発行されたことを検証する、または欠損を修復する",
    "export": "1か月分の確定料金、明細、仕訳を、照合用の合計とともに書き出す",
    "invoices": "計上確定した月の適格請求書を、お客さまごとに作成する",
    "cutoff": "計上月を確定し、その月の金額を固定する（請求は引き続き訂正できる）",
    "unbilled": "最後の検針から月末までの未検針売上を見積もる",
    "adopt": "失われた、作り直した、または複製から戻したトピックで運用を続ける",
    "close": "古い請求をアーカイブする（以後は訂正できない。月次決算には cutoff を使う）",
    "amend": "アーカイブ済みの請求を訂正するための個別調整を算出する",
    "repartition": "ワーカーを止めた状態でパーティション数を増やす",
    "backup": "ワーカーを動かしたままバックアップを取る",
    "restore": "バックアップから復元する",
    "serve": "請求 API とコンソールを起動する",
    "token": "API とコンソールのトークンを作成する",
    "schemas": "JSON Schema と AsyncAPI 文書を書き出す",
}
