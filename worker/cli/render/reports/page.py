"""Changes as one web page that needs no other file and runs no script."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from worker.cli.render.changes import GROUP_HEADERS, LINE_HEADERS, group_rows, headline, line_rows
from worker.cli.render.headings import heading
from worker.cli.render.language import LANGUAGE, t
from worker.cli.render.terminal import safe
from worker.operations.corrections.changes import Changes, Histogram

_LISTED = 1_000
_BARS = 24
_STYLE = """
:root { color-scheme: light dark; --up: #c2410c; --down: #2563eb; --rule: #8884; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2.2rem; }
h3 { font-size: 1rem; margin: 1.4rem 0 .2rem; overflow-wrap: anywhere; }
.headline { font-size: 1.25rem; margin: .3rem 0; } .about { opacity: .7; margin: 0; }
.scroll { overflow-x: auto; } table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; border-bottom: 1px solid var(--rule); text-align: left; }
.number { text-align: right; white-space: nowrap; }
svg { width: 100%; height: auto; } svg text { font-size: 12px; fill: currentColor; text-anchor: middle; }
.up { fill: var(--up); } .down { fill: var(--down); }
"""


def write_html(changes: Changes, path: Path, *, preview: bool, about: str) -> None:
    title = t("Replay preview (再計算の試算)", "再計算の試算") if preview else t("Replay (再計算)", "再計算")
    yen = t("yen", "円")
    parts = [
        f'<!doctype html><html lang="{LANGUAGE.get()}"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
        f'<p class="headline">{_text(headline(changes, preview=preview))}</p><p class="about">{_text(about)}</p>',
    ]
    if changes.rows:
        parts += [t("<h2>Bills by size of change</h2>", "<h2>差額別の件数</h2>"), _chart(changes.histogram(_BARS))]
        parts += [
            t("<h2>By plan and month</h2>", "<h2>プラン別・請求月別</h2>"),
            _table(GROUP_HEADERS, group_rows(changes)),
            t("<h2>The largest changes</h2>", "<h2>差額の大きい請求</h2>"),
        ]
        for new in changes.largest():
            parts.append(f"<h3>{_text(new.bill_id)} · {_text(new.customer_id)} · {new.delta:+,} {yen}</h3>")
            if old := changes.previous.get(new.bill_id):
                parts.append(_table(LINE_HEADERS, line_rows(old.lines, new.lines)))
        listed = heapq.nlargest(_LISTED, changes.rows, key=lambda row: abs(row.delta))
        more = len(changes.rows) > _LISTED
        parts.append(
            t(
                f"<h2>The {_LISTED:,} largest (a CSV report has all)</h2>",
                f"<h2>差額の大きい {_LISTED:,} 件（全件は CSV のレポートにあります）</h2>",
            )
            if more
            else t("<h2>Every changed bill</h2>", "<h2>変更になる請求の一覧</h2>")
        )
        rows = (
            (x.bill_id, x.customer_id, x.plan, f"{x.previous_total:,}", f"{x.total:,}", f"{x.delta:+,}") for x in listed
        )
        parts.append(_table(("Bill", "Customer", "Plan", ">Was", ">Now", ">Change"), rows))
    path.write_text("\n".join([*parts, "</html>\n"]), encoding="utf-8")


def _text(value: str) -> str:
    return escape(safe(value))


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    styles = [' class="number"' * header.startswith(">") for header in headers]

    def row(tag: str, cells: Iterable[str]) -> str:
        tagged = (f"<{tag}{style}>{_text(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))
        return f"<tr>{''.join(tagged)}</tr>"

    head = row("th", (heading(header) for header in headers))
    return f'<div class="scroll"><table>{head}{"".join(row("td", cells) for cells in rows)}</table></div>'


def _chart(histogram: Histogram) -> str:
    width, counts = histogram.width, Counter({start // histogram.width: bills for start, bills in histogram.bins})
    bins = list(counts)
    step, tallest = 840 // len(bins), max(counts.values())
    shapes = []
    for at, number in enumerate([*bins, bins[-1] + 1]):
        left = 40 + at * step
        if count := counts[number]:
            height = max(180 * count // tallest, 2)
            box = f'x="{left + 1}" y="{210 - height}" width="{step - 2}" height="{height}"'
            tip = t(
                f"<title>{number * width:+,} to {(number + 1) * width - 1:+,} yen: {count:,}</title>",
                f"<title>{number * width:+,}～{(number + 1) * width - 1:+,} 円: {count:,} 件</title>",
            )
            shapes.append(f'<rect class="{"down" if number < 0 else "up"}" {box}>{tip}</rect>')
            shapes.append(f'<text x="{left + step // 2}" y="{204 - height}">{count:,}</text>')
        if len(bins) <= 12 or number % 2 == 0:
            shapes.append(f'<text x="{left}" y="228">{f"{number * width:+,}" if number else 0}</text>')
    shapes.append(f'<path d="M40 210h{step * len(bins)}" stroke="currentColor"/>')
    axis, label = t("Change in a bill, yen", "1件あたりの差額（円）"), t("Bills by size of change", "差額別の件数")
    shapes.append(f'<text x="460" y="252">{axis}</text>')
    return f'<svg viewBox="0 0 920 260" role="img" aria-label="{label}">{"".join(shapes)}</svg>'
