groups:
  - name: capmarket
    rules:
      - alert: MarketHalted
        expr: sum by (service) (capmarket_halted_markets) > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} has halted a market, which waits for a repair"
      - alert: ServiceMissing
        # Each of the five state machines reports this gauge while it has a replica.
        expr: (count(count by (service) (capmarket_halted_markets{job="services"})) or vector(0)) < 5
        for: 1m
        labels: {severity: page}
        annotations:
          summary: A service has no replica
      - alert: InboxFallingBehind
        expr: sum by (service) (capmarket_lag_messages) > 10000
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
