"""Why a file cannot be opened, or cannot be split into rows, elements or events."""

ENGLISH = {
    "limit.file_bytes": "the file is over the limit of {limit:,} bytes; split the file",
    "file.xls": "the file is an .xls workbook, or one with a password; save it as .xlsx without a password, or as CSV",
    "file.pdf": "the file is a PDF; ask for the data as CSV or .xlsx",
    "file.gzip": "the file is packed with gzip; unpack it, or pipe `gunzip -c FILE` into standard input",
    "file.empty": "the file is empty; export it again",
    "json.wrapped": "the first line is a comment or a code fence, which JSON cannot have; remove it",
    "zip.too_deep": "ZIPs nest over {limit} deep here; unpack the outer one",
    "file.other_office": "the file is an office document other than .xlsx; save it as .xlsx or CSV",
    "zip.empty": "the ZIP holds no file; fetch it again",
    "limit.zip_bytes": (
        "what the ZIP unpacks to is over the limit of {limit:,} bytes for its size; "
        "if you trust it, unpack it and give the files themselves"
    ),
    "limit.zip_members": "the ZIP is over the limit of {limit:,} files; split the file",
    "zip.password": "{name} needs a password; unpack the ZIP first",
    "zip.not_deflate": "{name} is not packed with Deflate; unpack the ZIP first",
    "zip.member_outside": "the ZIP or workbook is damaged ('a file lies outside it'); fetch or save it again",
    "zip.damaged": "the ZIP or workbook is damaged ({detail}); fetch or save it again",
    "csv.lines_lost": " Nothing from here to line {line} was read",
    "csv.stray_quote": "a quote is out of place ({detail}); close or double it.{lost}",
    "limit.columns": "row {row} is over the limit of {limit:,} columns; remove those that are not needed",
    "limit.line_characters": "line {line} is over the limit of {limit:,} characters; put each row on a line",
    "limit.rows": "the file is over the limit of {limit:,} rows; split the file",
    "encoding.one_bad_line": (
        "line {line} is not UTF-8, though the rest is; retype it, or give the file's encoding with --encoding"
    ),
    "encoding.guess": " (it may be {encoding})",
    "encoding.unknown": "line {line} is not UTF-8, and the file is not CP932; give its encoding with --encoding{guess}",
    "encoding.not_as_given": "line {line} is not {encoding}; save the file again, or correct --encoding",
    "json.records_inside": "the JSON has its records inside {name}; give that array alone",
    "json.other_document": (
        "the file is a JSON document, but not of Ryokin's events, which each have a type such as half_hours; "
        "export the data as CSV, or write it as events"
    ),
    "limit.json_line": "the line is over the limit of {limit:,} bytes; put one event on each line",
    "json.broken_array": "the array lacks a comma or its closing ] here; repair it",
    "json.too_deep": "the value nests too deeply; keep it within {limit} levels",
    "json.broken": "the text is not JSON ({detail}); repair it, and keep each event under {limit:,} bytes",
    "json.rest_not_read": "{problem}. The rest of the file was not read",
    "xml.unknown_encoding": "encoding: {value} is not known; save it as UTF-8",
    "xml.damaged": "the XML is damaged or cut short ({detail}); fetch it again",
    "xml.doctype": "the XML has a DOCTYPE, and entities are never expanded; remove it",
    "xml.too_deep": "the XML nests over {limit} levels deep; fetch the file again",
    "xml.element_in_value": "line {line} has an element inside a value; remove it",
    "limit.xml_text": "one XML tag or text is over the limit of {limit:,} characters; fetch the file again",
    "limit.xml_fields": "the number of {name} in one element is over the limit of {limit:,} fields; repair it",
    "limit.workbook_part": "{part} is over the limit of {limit:,} bytes; save the sheets as CSV",
    "workbook.no_sheet": "the workbook has no sheet {wanted:or}; add --sheet for {sheets:or}",
    "workbook.cell_after": "a cell after row {row}",
    "workbook.damaged": "the workbook is damaged ({where}); open it in Excel and save it again",
}

JAPANESE = {
    "limit.file_bytes": "ファイルが上限の {limit:,} バイトを超えています。ファイルを分割してください",
    "file.xls": ".xls 形式か、パスワード付きのブックです。パスワードなしの .xlsx か CSV で保存してください",
    "file.pdf": "PDF は読み込めません。CSV か .xlsx でデータを入手してください",
    "file.gzip": "gzip で圧縮されたファイルです。展開するか、`gunzip -c FILE` の出力を標準入力に渡してください",
    "file.empty": "ファイルが空です。出力し直してください",
    "json.wrapped": "1行目がコメントまたはコードブロックの記号で、JSON には書けません。削除してください",
    "zip.too_deep": "ZIP の入れ子が {limit} 階層を超えています。外側の ZIP を展開してください",
    "file.other_office": ".xlsx 以外のオフィス文書です。.xlsx か CSV で保存してください",
    "zip.empty": "ZIP にファイルが入っていません。取得し直してください",
    "limit.zip_bytes": (
        "展開後の大きさが、この ZIP に対する上限の {limit:,} バイトを超えます。"
        "信頼できるものであれば、展開してから中のファイルを指定してください"
    ),
    "limit.zip_members": "ZIP 内のファイル数が上限の {limit:,} を超えています。分割してください",
    "zip.password": "{name} にはパスワードが必要です。先に ZIP を展開してください",
    "zip.not_deflate": "{name} の圧縮方式が Deflate ではありません。先に ZIP を展開してください",
    "zip.member_outside": (
        "ZIP またはブックが壊れています（ファイルの位置が範囲外です）。取得または保存し直してください"
    ),
    "zip.damaged": "ZIP またはブックが壊れています（{detail}）。取得または保存し直してください",
    "csv.lines_lost": "。ここから {line} 行目までは読み込んでいません",
    "csv.stray_quote": "引用符の位置が正しくありません（{detail}）。引用符を閉じるか、2つ重ねてください{lost}",
    "limit.columns": "{row} 行目が上限の {limit:,} 列を超えています。不要な列を削除してください",
    "limit.line_characters": "{line} 行目が上限の {limit:,} 文字を超えています。1件ごとに改行してください",
    "limit.rows": "ファイルが上限の {limit:,} 行を超えています。ファイルを分割してください",
    "encoding.one_bad_line": (
        "{line} 行目だけが UTF-8 ではありません。入力し直すか、--encoding で文字コードを指定してください"
    ),
    "encoding.guess": "（{encoding} の可能性があります）",
    "encoding.unknown": (
        "{line} 行目が UTF-8 ではなく、ファイルは CP932（シフト JIS）でもありません。"
        "--encoding で文字コードを指定してください{guess}"
    ),
    "encoding.not_as_given": "{line} 行目が {encoding} ではありません。保存し直すか、--encoding を訂正してください",
    "json.records_inside": "JSON のデータが {name} の中に入っています。その配列だけを指定してください",
    "json.other_document": (
        "JSON ですが、Ryokin のイベント（half_hours などの type を持つもの）ではありません。"
        "CSV で出力するか、イベントの形式で書いてください"
    ),
    "limit.json_line": "行が上限の {limit:,} バイトを超えています。1行に1イベントずつ書いてください",
    "json.broken_array": "配列のこの位置に、コンマまたは閉じ括弧 ] がありません。修正してください",
    "json.too_deep": "値の入れ子が深すぎます。{limit} 階層以内にしてください",
    "json.broken": "JSON として読めません（{detail}）。修正し、各イベントを {limit:,} バイト未満にしてください",
    "json.rest_not_read": "{problem}。ファイルのこれ以降は読み込んでいません",
    "xml.unknown_encoding": "encoding: {value} は不明な文字コードです。UTF-8 で保存してください",
    "xml.damaged": "XML が壊れているか、途中で切れています（{detail}）。取得し直してください",
    "xml.doctype": "XML に DOCTYPE がありますが、実体参照は展開しません。DOCTYPE を削除してください",
    "xml.too_deep": "XML の入れ子が {limit} 階層を超えています。ファイルを取得し直してください",
    "xml.element_in_value": "{line} 行目の値の中に要素があります。削除してください",
    "limit.xml_text": "XML のタグまたはテキストが上限の {limit:,} 文字を超えています。ファイルを取得し直してください",
    "limit.xml_fields": "1つの要素内の {name} の数が、上限の {limit:,} 項目を超えています。修正してください",
    "limit.workbook_part": "{part} が上限の {limit:,} バイトを超えています。シートを CSV で保存してください",
    "workbook.no_sheet": "ブックにシート {wanted:or} がありません。--sheet で {sheets:or} を指定してください",
    "workbook.cell_after": "{row} 行目より後のセル",
    "workbook.damaged": "ブックが壊れています（{where}）。Excel で開いて保存し直してください",
}
