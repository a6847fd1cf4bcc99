groups:
  - name: capmarket
    rules:
      - alert: MarketHalted
        expr: sum by (service) (capmarket_halted_markets) > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} has halted a market, which waits for a repair"
      - alert: ServiceMissing
        # A process that is down reports nothing, and discovery by DNS even drops its `up` series.
        expr: >-
          absent(capmarket_healthy{service="gateway"})
          or absent(capmarket_healthy{service="intake"})
          or absent(capmarket_healthy{service="credit"})
          or absent(capmarket_healthy{service="imports"})
          or absent(capmarket_healthy{service="settlement"})
          or absent(capmarket_healthy{service="forward"})
          or absent(capmarket_healthy{service="monitor"})
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "No replica of {{ $labels.service }} answers"
      - alert: PartUnavailable
        expr: max by (part) (capmarket_part_unavailable) > 0
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "The gateway finds {{ $labels.part }} unavailable; its /healthz says why"
      - alert: ReplicaUnhealthy
        expr: capmarket_healthy == 0
        for: 2m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.service }} at {{ $labels.instance }} is unhealthy; its /healthz says why"
      - alert: InboxFallingBehind
        # The gateway's gauge covers a service that has no replica, and the replicas' the monitor.
        expr: >-
          max by (service) (capmarket_inbox_messages) > 10000
          or sum by (service) (capmarket_lag_messages) > 10000
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} is {{ $value }} messages behind"
      - alert: CommandsNotUnderstood
        # A counter that has only just appeared has no increase to show.
        expr: >-
          increase(capmarket_outcomes_total{outcome=~"set-aside|internal-error"}[10m]) > 0
          or (capmarket_outcomes_total{outcome=~"set-aside|internal-error"}
          unless capmarket_outcomes_total offset 10m)
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.service }} ended a command with {{ $labels.outcome }}"
