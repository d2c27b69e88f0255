# promtool test rules alerts.test.yml
# Each series is healthy for ten minutes, and then shows its fault.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="flowrig", instance="budget:8000"}'
        values: 1x10 0x10
    alert_rule_test:
      - {alertname: FlowrigServiceDown, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigServiceDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: "critical", job: "flowrig", instance: "budget:8000"}
            exp_annotations:
              summary: "budget:8000 does not answer. Look at its log."
  - interval: 1m
    input_series:
      - series: 'flowrig_job_ok{service="gateway", task="publish"}'
        values: 1x10 0x10
    alert_rule_test:
      - {alertname: FlowrigJobFailing, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigJobFailing
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: "critical", service: "gateway", task: "publish"}
            exp_annotations:
              summary: "gateway cannot publish. Check Kafka and the database."
  - interval: 1m
    input_series:
      - series: 'flowrig_spool_depth{service="gateway", instance="gateway:8000"}'
        values: 400x10 600x10
      - series: 'flowrig_spool_capacity{service="gateway", instance="gateway:8000"}'
        values: 1000x20
    alert_rule_test:
      - {alertname: FlowrigSpoolFilling, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigSpoolFilling
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: "critical", service: "gateway", instance: "gateway:8000"}
            exp_annotations:
              summary: "The spool of gateway:8000 is over half full. When it is full, events are refused."
  - interval: 1m
    input_series:
      - series: 'flowrig_consumer_lag{service="reduction", instance="a"}'
        values: 6000x20
      - series: 'flowrig_consumer_lag{service="reduction", instance="b"}'
        values: 0x10 6000x10
    alert_rule_test:
      - {alertname: FlowrigConsumerLagging, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigConsumerLagging
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: "warning", service: "reduction"}
            exp_annotations:
              summary: "reduction is behind the event log. Add a replica, or check its database."
  - interval: 1m
    input_series:
      - series: 'flowrig_dead_letters_total{service="reduction"}'
        values: 0x10 1x10
    alert_rule_test:
      - {alertname: FlowrigDeadLetters, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigDeadLetters
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: "warning", service: "reduction"}
            exp_annotations:
              summary: "reduction has set records aside. The dead-letters topic has the reasons."
  - interval: 1m
    input_series:
      - series: 'flowrig_reduction_failures_total'
        values: 0x10 1x10
    alert_rule_test:
      - {alertname: FlowrigReductionFailing, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigReductionFailing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: "critical"}
            exp_annotations:
              summary: "A rig's events cannot be reduced. They are kept, and the log has the cause."
  - interval: 1m
    input_series:
      - series: 'flowrig_events_total{service="gateway", outcome="refused"}'
        values: 0+1x10 70+60x20
    alert_rule_test:
      - {alertname: FlowrigEventsRefused, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigEventsRefused
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: "warning", service: "gateway", outcome: "refused"}
            exp_annotations:
              summary: "A sender's events keep being refused. The answers that it gets have the cause."
  - interval: 1m
    input_series:
      - series: 'flowrig_channel_staleness_seconds{channel="scale"}'
        values: 1x10 60+60x10
      - series: 'flowrig_channel_staleness_seconds{channel="air_pressure"}'
        values: 500x20
    alert_rule_test:
      - {alertname: FlowrigChannelSilent, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigChannelSilent
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: "warning", channel: "scale"}
            exp_annotations:
              summary: "scale is silent on a rig that is sending. See /v1/channels."
  - interval: 1m
    input_series:
      - series: 'flowrig_runs_total{status="incomplete"}'
        values: 0x5 1x4 2+1x10
    alert_rule_test:
      - {alertname: FlowrigRunsIncomplete, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigRunsIncomplete
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "Runs keep lacking data. /v1/runs?status=incomplete says what."
  - interval: 1m
    input_series:
      - series: 'flowrig_run_to_budget_seconds_bucket{le="60"}'
        values: 0+1x10 10x30
      - series: 'flowrig_run_to_budget_seconds_bucket{le="300"}'
        values: 0+1x41
      - series: 'flowrig_run_to_budget_seconds_bucket{le="+Inf"}'
        values: 0+1x41
    alert_rule_test:
      - {alertname: FlowrigBudgetsSlow, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigBudgetsSlow
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "Budgets come over a minute after their runs end. Check the lag, and the rigs' clocks."
  - interval: 1m
    input_series:
      - series: 'flowrig_http_request_duration_seconds_count{status="503"}'
        values: 0x10 60+60x10
    alert_rule_test:
      - {alertname: FlowrigServerErrors, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigServerErrors
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "Requests keep failing with 5xx. Look at the services' logs."
  - interval: 1m
    input_series:
      - series: 'flowrig_instrument_up{instrument="scale"}'
        values: 1x5 0x10
      - series: flowrig_clock_offset_seconds
        values: 0.2x5 -3x10
    alert_rule_test:
      - {alertname: FlowrigInstrumentDown, eval_time: 7m, exp_alerts: []}
      - {alertname: FlowrigClockOff, eval_time: 7m, exp_alerts: []}
      - alertname: FlowrigInstrumentDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: "warning", instrument: "scale"}
            exp_annotations:
              summary: "scale does not answer. See /v1/bench on its gateway."
      - alertname: FlowrigClockOff
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: "warning"}
            exp_annotations:
              summary: "A gateway's readings are timed over a second off. Set its clock, then restart it."
  - interval: 1m
    input_series:
      - series: 'flowrig_requests_limited_total{limit="rate"}'
        values: 0x10 60+60x10
    alert_rule_test:
      - {alertname: FlowrigRequestsLimited, eval_time: 10m, exp_alerts: []}
      - alertname: FlowrigRequestsLimited
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: "warning", limit: "rate"}
            exp_annotations:
              summary: "Requests keep getting 429 for the limit on rate. Find the caller that asks too much."
