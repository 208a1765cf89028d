groups:
  - name: reshop-service
    rules:
      - alert: ReshopDown
        expr: up{job="reshop"} == 0 or absent(up{job="reshop"})
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A worker does not answer. Events wait in Kafka until one does.

      - alert: ReshopNotReady
        expr: reshop_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A worker is not consuming. Its /readyz says what it waits for.

      - alert: ReshopEventsLost
        # A counter would not do: a loss is often found at a start, before the first scrape.
        expr: time() - (max_over_time(reshop_last_event_loss_timestamp_seconds[1h]) > 0) < 3600
        labels: { severity: critical }
        annotations:
          summary: Events were removed from Kafka before they were read. Send the shops' present state again.

      - alert: ReshopStalled
        expr: reshop_stall_seconds > 60
        labels: { severity: critical }
        annotations:
          summary: A worker has waited for Kafka for over a minute ({{ $labels.cause }}). Its /readyz says for what.

      - alert: ReshopUnfenced
        expr: reshop_unfenced == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The broker gives no transactional ids, so a worker that freezes could write an old revision.

      - alert: ReshopNotPublishing
        # An idle shop's schedule may be old, so age alone is no fault: events with no revision after them are.
        expr: >
          sum by (instance) (increase(reshop_events_total{outcome="applied"}[5m])) > 0
          unless sum by (instance) (increase(reshop_revisions_total[6m])) > 0
          unless min by (instance) (reshop_schedule_age_seconds) < 360
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A worker applies events but publishes no schedule.

      - alert: ReshopPlanningFails
        # The second half is a shop whose very first plan failed: its counter appears above 0, and has no increase.
        expr: >
          increase(reshop_planning_failures_total[10m]) > 0
          or (reshop_planning_failures_total > 0 unless reshop_schedule_revision)
        labels: { severity: critical }
        annotations:
          summary: Planning fails for shop {{ $labels.shop }}. The worker's log has the cause.

      - alert: ReshopFallingBehind
        expr: sum by (instance) (reshop_consumer_lag_records) > 1000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A worker is more than 1,000 events behind.

      - alert: ReshopSlowReaction
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(reshop_reaction_seconds_bucket[5m]))) > 2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: More than 1 in 100 schedules come over 2 seconds after their event.

      - alert: ReshopDeadLetters
        expr: increase(reshop_dead_letters_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Events were rejected. `reshop dead-letters` lists them with the reasons.

      - alert: ReshopEventsWaiting
        expr: reshop_waiting_events > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Events for shop {{ $labels.shop }} name an order or a shop that has not been sent.

  - name: reshop-connect
    rules:
      - alert: ReshopConnectDown
        expr: max by (job) (max_over_time(up{job="reshop-connect"}[1d])) unless max by (job) (up) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "`reshop connect` has stopped. Exports and signals do not reach the plan, nor the plan its table."

      - alert: ReshopConnectFailing
        expr: reshop_connect_working == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: In `reshop connect`, {{ $labels.kind }} {{ $labels.name }} fails. Its log has the cause.

      - alert: ReshopSignalsUnreadable
        expr: increase(reshop_connect_messages_total{outcome="unreadable"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Some messages of the signals {{ $labels.name }} do not fit their settings. The log says why.

  - name: reshop-shop-floor
    rules:
      - alert: ShopMachinesDown
        expr: reshop_machines_down / reshop_machines >= 0.25
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: A quarter or more of the machines of shop {{ $labels.shop }} are down.

      - alert: ShopLateOrdersRising
        expr: >
          max by (shop) (reshop_orders{state="late"}) - max by (shop) (reshop_orders{state="late"} offset 1h) >= 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Shop {{ $labels.shop }} has at least 5 more late orders than an hour ago.

      - alert: ShopOrdersAtRisk
        expr: >
          max by (shop) (reshop_orders_at_risk{planned="on_time"}) >= 5
          and max by (shop) (reshop_orders_at_risk{planned="on_time"}) >= max by (shop) (reshop_orders{state="on_time"}) / 4
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: In shop {{ $labels.shop }}, a quarter or more of the orders that are planned on time may well be late.

      - alert: ShopDatesDoNotHold
        expr: >
          max by (shop) (reshop_dates_held_ratio{date="p80"}) < 0.6 and max by (shop) (reshop_dates_compared_orders) >= 50
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Under 60% of the dates that shop {{ $labels.shop }} gave with 80% confidence have held.
