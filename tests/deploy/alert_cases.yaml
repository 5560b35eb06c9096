# For `promtool test rules`. A series has a value a minute: `0x9 5x9` is ten minutes at 0 and ten at 5, and `0+60x9`
# rises by 60 a minute. Each alert is quiet at the edge of its limit and fires past it.
rule_files: [../../deploy/monitoring/alerts.yaml]
evaluation_interval: 1m
tests:
  - name: all is well
    interval: 1m
    input_series:
      - {series: 'ryokin_partitions{instance="a",state="running"}', values: 4x60}
      - {series: 'ryokin_partitions{instance="spare",state="running"}', values: 0x60}
      - {series: 'ryokin_lag_records{instance="a",topic="readings",partition="0"}', values: 0+100x60}
      - {series: 'ryokin_blocked_seconds{instance="a",topic="readings",partition="0"}', values: 2x60}
      - {series: 'ryokin_damaged_partitions{instance="a",topic="readings",partition="0"}', values: 0x60}
      - {series: 'ryokin_last_input_loss_timestamp_seconds{instance="a",kind="expired"}', values: 0x60}
      - {series: 'ryokin_risky_settings{instance="a"}', values: 0x60}
      - {series: 'ryokin_recoveries_total{instance="a"}', values: 0x29 4x30}
      - {series: 'ryokin_restore_remaining_records{instance="a"}', values: 0x60}
      - {series: 'ryokin_restored_records_total{instance="a"}', values: 9000x60}
      - {series: 'ryokin_commit_seconds_bucket{instance="a",le="0.1"}', values: 0+600x60}
      - {series: 'ryokin_commit_seconds_bucket{instance="a",le="+Inf"}', values: 0+600x60}
      - {series: 'ryokin_waiting_bills{instance="a",kind="fault"}', values: 0x60}
      - {series: 'ryokin_waiting_bills{instance="a",kind="spot_prices"}', values: 5000x60}
      - {series: 'ryokin_oldest_waiting_bill_age_seconds{instance="a",kind="contract"}', values: 0+60x60}
      - {series: 'ryokin_oldest_waiting_bill_age_seconds{instance="a",kind="spot_prices"}', values: 2592000+60x60}
      - {series: 'ryokin_oldest_held_bill_age_seconds{instance="a",check="long_period"}', values: 0+60x60}
      - {series: 'ryokin_price_age_seconds{instance="a",type="spot_prices"}', values: 86400+60x60}
      - {series: 'ryokin_price_age_seconds{instance="a",type="fuel_prices"}', values: 2592000+60x60}
      - {series: 'ryokin_catalog_version{instance="a"}', values: 1x29 2x30}
      - {series: 'ryokin_catalog_version{instance="spare"}', values: 1x30 2x29}
      - {series: 'ryokin_catalog_runs_out_timestamp_seconds{instance="a",rate="relief"}', values: 9000000x60}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 1h, exp_samples: []}

  - name: the last worker goes, and its successor only restores
    interval: 1m
    input_series:
      - {series: 'ryokin_partitions{instance="a",state="running"}', values: 4x9 stale}
      - {series: 'ryokin_partitions{instance="b",state="running"}', values: _x20 0x9 4x9}
      - {series: 'ryokin_partitions{instance="b",state="restoring"}', values: _x20 4x9 0x9}
    alert_rule_test:
      - {alertname: RyokinNoWorker, eval_time: 14m}
      - alertname: RyokinNoWorker
        eval_time: 15m
        exp_alerts: &no_worker
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No worker is rating any partition.}
      - {alertname: RyokinNoWorker, eval_time: 29m, exp_alerts: *no_worker}
      - {alertname: RyokinNoWorker, eval_time: 30m}

  - name: lag grows, then is worked off
    interval: 1m
    input_series:
      - {series: 'ryokin_lag_records{instance="a",topic="readings",partition="0"}', values: 0+2500x59 120000-2000x30}
      - {series: 'ryokin_lag_records{instance="b",topic="readings",partition="1"}', values: 0+2500x59 120000-2000x30}
    alert_rule_test:
      - {alertname: RyokinLagGrowing, eval_time: 35m}  # Over 100,000 from minute 21.
      - alertname: RyokinLagGrowing
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Input arrives faster than it is rated.}
      - {alertname: RyokinLagGrowing, eval_time: 70m}  # 200,000, and falling.

  - name: a feed leaves its transaction open
    interval: 1m
    input_series:
      - {series: 'ryokin_blocked_seconds{instance="a",topic="readings",partition="0"}', values: 0+60x9}
      - {series: 'ryokin_blocked_seconds{instance="a",topic="contracts",partition="0"}', values: 0x9}
    alert_rule_test:
      - {alertname: RyokinInputBlocked, eval_time: 5m}
      - alertname: RyokinInputBlocked
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, topic: readings}
            exp_annotations: {summary: "A feed has left a transaction open on readings, and input waits behind it."}

  - name: a batch is damaged
    interval: 1m
    input_series:
      - {series: 'ryokin_damaged_partitions{instance="a",topic="readings",partition="2"}', values: 0 1x5}
    alert_rule_test:
      - {alertname: RyokinPartitionDamaged, eval_time: 1m}
      - alertname: RyokinPartitionDamaged
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, topic: readings, partition: "2"}
            exp_annotations: {summary: readings partition 2 cannot be read.}

  - name: input expires in the first hour
    interval: 1m
    input_series:
      - {series: 'ryokin_last_input_loss_timestamp_seconds{instance="a",kind="expired"}', values: 0x59 3600x1440}
      - {series: 'ryokin_last_input_loss_timestamp_seconds{instance="a",kind="rewound"}', values: 0x1500}
    alert_rule_test:
      - {alertname: RyokinInputLost, eval_time: 59m}
      - alertname: RyokinInputLost
        eval_time: 24h59m
        exp_alerts:
          - exp_labels: {severity: critical, kind: expired}
            exp_annotations: {summary: "Input was found expired in the last day, and may have to be sent again."}
      - {alertname: RyokinInputLost, eval_time: 25h}

  - name: a topic is given a risky setting
    interval: 1m
    input_series:
      - {series: 'ryokin_risky_settings{instance="a"}', values: 0 1x9}
    alert_rule_test:
      - {alertname: RyokinRiskySettings, eval_time: 5m}
      - alertname: RyokinRiskySettings
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A topic's settings could lose records.}

  - name: one worker recovers again and again
    interval: 1m
    input_series:
      - {series: 'ryokin_recoveries_total{instance="a"}', values: 0+1x20}
      - {series: 'ryokin_recoveries_total{instance="b"}', values: 0x9 0+12x10}
    alert_rule_test:
      - {alertname: RyokinRecovering, eval_time: 11m}
      - alertname: RyokinRecovering
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, instance: b}
            exp_annotations: {summary: b keeps starting partitions again from Kafka.}

  - name: one restore stalls and another is only long
    interval: 1m
    input_series:
      - {series: 'ryokin_restore_remaining_records{instance="a"}', values: 9000-100x30}
      - {series: 'ryokin_restored_records_total{instance="a"}', values: 0+100x30}
      - {series: 'ryokin_restore_remaining_records{instance="b"}', values: 9000-100x9 8000x20}
      - {series: 'ryokin_restored_records_total{instance="b"}', values: 0+100x9 1000x20}
    alert_rule_test:
      - {alertname: RyokinRestoreStuck, eval_time: 18m}
      - alertname: RyokinRestoreStuck
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, instance: b}
            exp_annotations: {summary: b makes no headway restoring its state.}

  - name: from minute 20, half of the commits take over five seconds
    interval: 1m
    input_series:
      - {series: 'ryokin_commit_seconds_bucket{instance="a",le="5.0"}', values: 0+10x19 200+5x20}
      - {series: 'ryokin_commit_seconds_bucket{instance="a",le="10.0"}', values: 0+10x40}
      - {series: 'ryokin_commit_seconds_bucket{instance="a",le="+Inf"}', values: 0+10x40}
    alert_rule_test:
      - {alertname: RyokinSlowCommits, eval_time: 30m}
      - alertname: RyokinSlowCommits
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Transactions take over five seconds.}

  - name: a code's first dead letter, which has no 0 before it, and a later one
    interval: 1m
    input_series:
      - {series: 'ryokin_dead_letters_total{instance="a",code="not_json"}', values: _x20 1x39 2x20}
    alert_rule_test:
      - {alertname: RyokinDeadLetters, eval_time: 19m}
      - alertname: RyokinDeadLetters
        eval_time: 20m
        exp_alerts: &refused
          - exp_labels: {severity: warning, code: not_json}
            exp_annotations: {summary: Input is being refused as not_json.}
      - {alertname: RyokinDeadLetters, eval_time: 36m}
      - {alertname: RyokinDeadLetters, eval_time: 60m, exp_alerts: *refused}
      - {alertname: RyokinDeadLetters, eval_time: 76m}

  - name: the alert ends once the code's last open dead letter is dismissed
    interval: 1m
    input_series:
      - {series: 'ryokin_dead_letters_total{instance="a",code="not_json"}', values: _x20 2x10}
      - {series: 'ryokin_open_dead_letters{instance="a",code="not_json"}', values: _x20 1 0x9}
      - {series: 'ryokin_open_dead_letters{instance="b",code="not_json"}', values: _x20 1 1 0x8}
    alert_rule_test:
      - {alertname: RyokinDeadLetters, eval_time: 21m, exp_alerts: *refused}
      - {alertname: RyokinDeadLetters, eval_time: 22m}

  - name: a missed scrape does not make old dead letters new
    interval: 1m
    input_series:
      - {series: 'ryokin_dead_letters_total{instance="a",code="not_json"}', values: 3x29 stale 3x29}
    alert_rule_test:
      - {alertname: RyokinDeadLetters, eval_time: 45m}

  - name: a fault parks a bill
    interval: 1m
    input_series:
      - {series: 'ryokin_waiting_bills{instance="a",kind="fault"}', values: 0 1}
      - {series: 'ryokin_waiting_bills{instance="a",kind="contract"}', values: 7 7}
    alert_rule_test:
      - {alertname: RyokinBillsParked, eval_time: 0m}
      - alertname: RyokinBillsParked
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: A fault in Ryokin has parked some bills.}

  - name: bills pass two days without a contract, 65 without a price, and one day held
    interval: 1m
    input_series:
      - {series: 'ryokin_oldest_waiting_bill_age_seconds{instance="a",kind="contract"}', values: 172800+60x1}
      - {series: 'ryokin_oldest_waiting_bill_age_seconds{instance="a",kind="spot_prices"}', values: 5616000+60x1}
      - {series: 'ryokin_oldest_held_bill_age_seconds{instance="a",check="long_period"}', values: 86400+60x1}
    alert_rule_test:
      - {alertname: RyokinBillsBlocked, eval_time: 0m}
      - alertname: RyokinBillsBlocked
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, kind: contract}
            exp_annotations: {summary: "A bill has waited two days for: contract."}
      - {alertname: RyokinBillsWaitingLong, eval_time: 0m}
      - alertname: RyokinBillsWaitingLong
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, kind: spot_prices}
            exp_annotations: {summary: "A bill has waited 65 days for: spot_prices."}
      - {alertname: RyokinBillsHeld, eval_time: 0m}
      - alertname: RyokinBillsHeld
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, check: long_period}
            exp_annotations: {summary: "A bill has been held for a day by: long_period."}

  - name: JEPX prices stop for two days, then both kinds of fuel price for 40
    interval: 1m
    input_series:
      - {series: 'ryokin_price_age_seconds{instance="a",type="spot_prices"}', values: 172800 172860 0 60}
      - {series: 'ryokin_price_age_seconds{instance="a",type="fuel_prices"}', values: 3455880+60x3}
      - {series: 'ryokin_price_age_seconds{instance="a",type="fuel_unit_price"}', values: 9000000+60x3}
    alert_rule_test:
      - {alertname: RyokinPricesStale, eval_time: 0m}
      - alertname: RyokinPricesStale
        eval_time: 1m
        exp_alerts: &stale
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "No JEPX price for two days, or no fuel price for 40."}
      - {alertname: RyokinPricesStale, eval_time: 2m}
      - {alertname: RyokinPricesStale, eval_time: 3m, exp_alerts: *stale}

  - name: one worker misses a new catalog
    interval: 1m
    input_series:
      - {series: 'ryokin_catalog_version{instance="a"}', values: 1 2x9}
      - {series: 'ryokin_catalog_version{instance="b"}', values: 1x10}
    alert_rule_test:
      - {alertname: RyokinCatalogsDiffer, eval_time: 5m}
      - alertname: RyokinCatalogsDiffer
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Workers are rating with different catalogs.}

  - name: a worker that is still starting has no catalog to differ by
    interval: 1m
    input_series:
      - {series: 'ryokin_catalog_version{instance="a"}', values: 2x10}
      - {series: 'ryokin_catalog_version{instance="b"}', values: 0x10}
    alert_rule_test:
      - {alertname: RyokinCatalogsDiffer, eval_time: 10m}

  - name: the relief comes within 35 days of its end, and a new catalog moves it on
    interval: 1m
    input_series:
      - {series: 'ryokin_catalog_runs_out_timestamp_seconds{rate="relief"}', values: 3024120x4 9000000x5}
      - {series: 'ryokin_catalog_runs_out_timestamp_seconds{rate="surcharge"}', values: 9000000x10}
    alert_rule_test:
      - {alertname: RyokinCatalogRunsOut, eval_time: 1m}
      - alertname: RyokinCatalogRunsOut
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, rate: relief}
            exp_annotations: {summary: "The catalog's relief runs out within 35 days, or has run out."}
      - {alertname: RyokinCatalogRunsOut, eval_time: 5m}
