# Each alert has a row in docs/operations.md, and a case in tests/deploy/alert_cases.yaml.
groups:
  - name: ryokin
    rules:
      - alert: RyokinNoWorker
        expr: absent(ryokin_partitions) or sum(ryokin_partitions{state="running"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: No worker is rating any partition.}
      - alert: RyokinLagGrowing
        expr: sum(ryokin_lag_records) > 100000 and sum(ryokin_lag_records) > sum(ryokin_lag_records offset 15m)
        for: 15m
        labels: {severity: warning}
        annotations: {summary: Input arrives faster than it is rated.}
      - alert: RyokinInputBlocked
        expr: max by (topic) (ryokin_blocked_seconds) > 300
        labels: {severity: warning}
        annotations: {summary: "A feed has left a transaction open on {{ $labels.topic }}, and input waits behind it."}
      - alert: RyokinPartitionDamaged
        expr: max by (topic, partition) (ryokin_damaged_partitions) > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.topic }} partition {{ $labels.partition }} cannot be read."}
      - alert: RyokinInputLost
        expr: time() - max by (kind) (ryokin_last_input_loss_timestamp_seconds > 0) < 86400
        labels: {severity: critical}
        annotations: {summary: "Input was found {{ $labels.kind }} in the last day, and may have to be sent again."}
      - alert: RyokinRiskySettings
        expr: max(ryokin_risky_settings) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A topic's settings could lose records.}
      - alert: RyokinRecovering
        expr: increase(ryokin_recoveries_total[10m]) > 20
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} keeps starting partitions again from Kafka."}
      - alert: RyokinRestoreStuck
        expr: ryokin_restore_remaining_records > 0 and rate(ryokin_restored_records_total[5m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} makes no headway restoring its state."}
      - alert: RyokinSlowCommits
        expr: histogram_quantile(0.99, sum by (le) (rate(ryokin_commit_seconds_bucket[10m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Transactions take over five seconds.}
      - alert: RyokinDeadLetters
        # A code has no series until its first letter, which `increase` therefore misses. A failed scrape leaves a gap
        # too, so a series is new only if it was absent for some minutes.
        expr: >-
          (
            sum by (code) (increase(ryokin_dead_letters_total[15m])) > 0
            or sum by (code) (
              ryokin_dead_letters_total unless last_over_time(ryokin_dead_letters_total[5m] offset 15m)
            ) > 0
          ) unless sum by (code) (ryokin_open_dead_letters) == 0
        labels: {severity: warning}
        annotations: {summary: "Input is being refused as {{ $labels.code }}."}
      - alert: RyokinBillsParked
        expr: sum(ryokin_waiting_bills{kind="fault"}) > 0
        labels: {severity: critical}
        annotations: {summary: A fault in Ryokin has parked some bills.}
      - alert: RyokinBillsBlocked
        expr: max by (kind) (ryokin_oldest_waiting_bill_age_seconds{kind=~"contract|tariff|surcharge|overlap"}) > 2 * 86400
        labels: {severity: warning}
        annotations: {summary: "A bill has waited two days for: {{ $labels.kind }}."}
      - alert: RyokinBillsHeld
        expr: max by (check) (ryokin_oldest_held_bill_age_seconds) > 86400
        labels: {severity: warning}
        annotations: {summary: "A bill has been held for a day by: {{ $labels.check }}."}
      - alert: RyokinBillsWaitingLong
        # A running estimate waits for a period, and then up to a month for its JEPX mean.
        expr: >-
          max by (kind) (ryokin_oldest_waiting_bill_age_seconds{kind=~"spot_prices|fuel_prices|half_hours|reading"})
          > 65 * 86400
        labels: {severity: warning}
        annotations: {summary: "A bill has waited 65 days for: {{ $labels.kind }}."}
      - alert: RyokinPricesStale
        expr: >-
          min(ryokin_price_age_seconds{type="spot_prices"}) > 2 * 86400
          or min(ryokin_price_age_seconds{type=~"fuel_prices|fuel_unit_price"}) > 40 * 86400
        labels: {severity: warning}
        annotations: {summary: "No JEPX price for two days, or no fuel price for 40."}
      - alert: RyokinCatalogsDiffer
        # A worker gives 0 until it has started.
        expr: max(ryokin_catalog_version) > min(ryokin_catalog_version > 0)
        for: 5m
        labels: {severity: critical}
        annotations: {summary: Workers are rating with different catalogs.}
      - alert: RyokinCatalogRunsOut
        expr: min by (rate) (ryokin_catalog_runs_out_timestamp_seconds) - time() <= 35 * 86400
        labels: {severity: warning}
        annotations: {summary: "The catalog's {{ $labels.rate }} runs out within 35 days, or has run out."}
