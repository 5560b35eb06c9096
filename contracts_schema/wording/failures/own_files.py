"""What is wrong in the retailer's own files: the issuer of invoices, the accounts, and the table of customers."""

ENGLISH = {
    "issuer.unknown_key": "{key} is not a key; use {keys}",
    "own_file.not_text": "{key}: {value} is not text; put it in quotes",
    "issuer.no_name": "name: it is empty; give the name that is registered",
    "issuer.bad_number": "{key}: {value} is not a 登録番号; write T and 13 digits, like T7123456789012",
    "issuer.too_long": "{key}: {value} is too long to print; keep to {most} characters on {lines} lines",
    "accounts.unknown_key": "{key} is not a key; use {keys}, roles or tax_classes",
    "accounts.not_a_table": "{key}: {value} is not a table; write [{key}] above its keys",
    "accounts.unknown_role": "roles: {role} is not a role of sales; use {roles}",
    "accounts.unknown_tax_class": (
        "tax_classes: {key} is not a key; use a rate such as 10, untaxed, outside or purchases"
    ),
    "accounts.not_an_account": (
        '{key}: {value} is not an account; write "売掛金" or {{ code = "1130", name = "売掛金" }}'
    ),
    "customers.too_many_cells": "it has more cells than the header; quote any cell that contains {separator}",
    "customers.rounded_id": "customer_id: {value} was rounded by the spreadsheet; format the column as text",
    "customers.no_id": "customer_id: missing; give the ID of {name}",
    "customers.too_long": "{field}: {value} is too long to print; keep to {most} characters",
    "customers.twice": "customer_id: {customer_id} has another name or address at {place}; keep one of them",
    "own_file.faults": "{path}: {faults:join(. )}",
    "issuer.missing": "{key}: missing; every invoice must state it",
    "issuer.not_offered": "{key}: {value} is not offered; use {choices:join( or )}",
    "customers.at_row": "{sheet}, row {row}: {fault}",
    "customers.faults": "the table of customers has faults, so no invoice was made:\n  {faults:join(\n  )}",
    "accounts.bad_length": "{key}: {value} is empty or too long; give 1 to {most} characters",
}

JAPANESE = {
    "issuer.unknown_key": "{key} という項目はありません。{keys} のいずれかにしてください",
    "own_file.not_text": "{key}: {value} は文字列ではありません。引用符で囲んでください",
    "issuer.no_name": "name: 空欄です。登録されている名称を指定してください",
    "issuer.bad_number": (
        "{key}: {value} は登録番号ではありません。T7123456789012 のように、T と13桁の数字で書いてください"
    ),
    "issuer.too_long": "{key}: {value} は長すぎて印字できません。{lines} 行、{most} 文字以内にしてください",
    "accounts.unknown_key": "{key} という項目はありません。{keys}、roles、tax_classes のいずれかにしてください",
    "accounts.not_a_table": "{key}: {value} はテーブルではありません。各項目の上に [{key}] と書いてください",
    "accounts.unknown_role": "roles: {role} は売上の区分ではありません。{roles} のいずれかにしてください",
    "accounts.unknown_tax_class": (
        "tax_classes: {key} という項目はありません。10 などの税率か、untaxed、outside、purchases にしてください"
    ),
    "accounts.not_an_account": (
        "{key}: {value} は勘定科目ではありません。"
        '"売掛金" または {{ code = "1130", name = "売掛金" }} のように書いてください'
    ),
    "customers.too_many_cells": "見出しよりセルが多い行です。{separator} を含むセルは引用符で囲んでください",
    "customers.rounded_id": (
        "customer_id: {value} は表計算ソフトで丸められています。列の表示形式を「文字列」にしてください"
    ),
    "customers.no_id": "customer_id: 指定がありません。{name} のお客さま番号を入力してください",
    "customers.too_long": "{field}: {value} は長すぎて印字できません。{most} 文字以内にしてください",
    "customers.twice": (
        "customer_id: {customer_id} には、別の宛名または住所もあります（{place}）。どちらか一方にしてください"
    ),
    "own_file.faults": "{path}: {faults:join(。)}",
    "issuer.missing": "{key}: 指定がありません。請求書に必ず記載する項目です",
    "issuer.not_offered": "{key}: {value} は指定できません。{choices:or} にしてください",
    "customers.at_row": "{sheet} の {row} 行目: {fault}",
    "customers.faults": "お客さまの表に誤りがあるため、請求書は作成していません:\n  {faults:join(\n  )}",
    "accounts.bad_length": "{key}: {value} は空か、長すぎます。1～{most} 文字にしてください",
}
