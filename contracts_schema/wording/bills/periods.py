"""A bill's period, from its first to its last billed day."""

ENGLISH = {
    "period.days": "{start} – {end:last_day}",
    "period.no_days": "{start} (no days of supply)",
}

JAPANESE = {
    "period.days": "{start} 〜 {end:last_day}",
    "period.no_days": "{start}（ご使用期間なし）",
}
