groups:
  - name: flowrig
    rules:
      - alert: FlowrigServiceDown
        expr: up{job="flowrig"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Look at its log."
      - alert: FlowrigJobFailing
        expr: flowrig_job_ok == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} cannot {{ $labels.task }}. Check Kafka and the database."
      - alert: FlowrigSpoolFilling
        expr: flowrig_spool_depth / flowrig_spool_capacity > 0.5
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The spool of {{ $labels.instance }} is over half full. When it is full, events are refused."
      - alert: FlowrigConsumerLagging
        expr: sum by (service) (flowrig_consumer_lag) > 10000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} is behind the event log. Add a replica, or check its database."
      - alert: FlowrigDeadLetters
        expr: increase(flowrig_dead_letters_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has set records aside. The dead-letters topic has the reasons."
      - alert: FlowrigReductionFailing
        expr: increase(flowrig_reduction_failures_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A rig's events cannot be reduced. They are kept, and the log has the cause."
      - alert: FlowrigEventsRefused
        expr: rate(flowrig_events_total{service="gateway", outcome="refused"}[5m]) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A sender's events keep being refused. The answers that it gets have the cause."
      - alert: FlowrigChannelSilent
        expr: max by (channel) (flowrig_channel_staleness_seconds{channel!~"air_.*"}) > 120
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.channel }} is silent on a rig that is sending. See /v1/channels."
      - alert: FlowrigRunsIncomplete
        expr: sum(increase(flowrig_runs_total{status="incomplete"}[30m])) >= 3
        labels: {severity: warning}
        annotations:
          summary: "Runs keep lacking data. /v1/runs?status=incomplete says what."
      - alert: FlowrigBudgetsSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(flowrig_run_to_budget_seconds_bucket[30m]))) > 60
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Budgets come over a minute after their runs end. Check the lag, and the rigs' clocks."
      - alert: FlowrigServerErrors
        expr: sum(rate(flowrig_http_request_duration_seconds_count{status=~"5.."}[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests keep failing with 5xx. Look at the services' logs."
      - alert: FlowrigRequestsLimited
        expr: sum by (limit) (rate(flowrig_requests_limited_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Requests keep getting 429 for the limit on {{ $labels.limit }}. Find the caller that asks too much."
      - alert: FlowrigInstrumentDown
        expr: flowrig_instrument_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instrument }} does not answer. See /v1/bench on its gateway."
      - alert: FlowrigClockOff
        expr: abs(flowrig_clock_offset_seconds) > 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A gateway's readings are timed over a second off. Set its clock, then restart it."
