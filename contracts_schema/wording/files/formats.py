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
