# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: connect is missed only once it has been seen
    interval: 1m
    input_series:
      - { series: 'up{job="reshop-connect",instance="c1"}', values: _x10 1x5 stale }
    alert_rule_test:
      - { alertname: ReshopConnectDown, eval_time: 8m, exp_alerts: [] }
      - { alertname: ReshopConnectDown, eval_time: 15m, exp_alerts: [] }
      - alertname: ReshopConnectDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, job: reshop-connect }
            exp_annotations:
              summary: "`reshop connect` has stopped. Exports and signals do not reach the plan, nor the plan its table."

  - name: a source fails for more than a moment, and a message is not understood
    interval: 1m
    input_series:
      - { series: 'reshop_connect_working{kind="source",name="erp"}', values: 1 0 0 1 0x10 }
      - { series: 'reshop_connect_messages_total{name="plc",outcome="unreadable"}', values: 0x5 3x10 }
    alert_rule_test:
      - { alertname: ReshopConnectFailing, eval_time: 7m, exp_alerts: [] }
      - alertname: ReshopConnectFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, kind: source, name: erp }
            exp_annotations:
              summary: In `reshop connect`, source erp fails. Its log has the cause.
      - { alertname: ReshopSignalsUnreadable, eval_time: 4m, exp_alerts: [] }
      - alertname: ReshopSignalsUnreadable
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, name: plc, outcome: unreadable }
            exp_annotations:
              summary: Some messages of the signals plc do not fit their settings. The log says why.

  - name: a worker stops answering
    interval: 1m
    input_series:
      - { series: 'up{job="reshop",instance="w1"}', values: 1x5 0x5 }
    alert_rule_test:
      - { alertname: ReshopDown, eval_time: 6m, exp_alerts: [] }
      - alertname: ReshopDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: critical, job: reshop, instance: w1 }
            exp_annotations:
              summary: A worker does not answer. Events wait in Kafka until one does.

  - name: compiling at a start is no fault, but five minutes of waiting is
    interval: 1m
    input_series:
      - { series: 'reshop_ready{instance="w1"}', values: 0 0 1x3 0x10 }
    alert_rule_test:
      - { alertname: ReshopNotReady, eval_time: 4m, exp_alerts: [] }
      - alertname: ReshopNotReady
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical, instance: w1 }
            exp_annotations:
              summary: A worker is not consuming. Its /readyz says what it waits for.

  - name: a loss is shown for an hour, even if it is found at a start and the worker restarts
    interval: 1m
    input_series:
      - { series: 'reshop_last_event_loss_timestamp_seconds{instance="w1"}', values: _x10 600x5 0x80 }
      - { series: 'reshop_last_event_loss_timestamp_seconds{instance="w2"}', values: 0x90 }
    alert_rule_test:
      - { alertname: ReshopEventsLost, eval_time: 9m, exp_alerts: [] }
      - alertname: ReshopEventsLost
        eval_time: 65m
        exp_alerts:
          - exp_labels: { severity: critical, instance: w1 }
            exp_annotations:
              summary: Events were removed from Kafka before they were read. Send the shops' present state again.
      - { alertname: ReshopEventsLost, eval_time: 71m, exp_alerts: [] }

  - name: a broker's failover is no stall, but a write that waits for minutes is
    interval: 1m
    input_series:
      - { series: 'reshop_stall_seconds{instance="w1",cause="write"}', values: 0 14 0 30+60x5 }
    alert_rule_test:
      - { alertname: ReshopStalled, eval_time: 1m, exp_alerts: [] }
      - alertname: ReshopStalled
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, instance: w1, cause: write }
            exp_annotations:
              summary: A worker has waited for Kafka for over a minute (write). Its /readyz says for what.

  - name: fencing stays off
    interval: 1m
    input_series:
      - { series: 'reshop_unfenced{instance="w1"}', values: 1x3 0x3 1x20 }
    alert_rule_test:
      - { alertname: ReshopUnfenced, eval_time: 3m, exp_alerts: [] }
      - alertname: ReshopUnfenced
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1 }
            exp_annotations:
              summary: The broker gives no transactional ids, so a worker that freezes could write an old revision.

  - name: events go on after revisions have stopped
    interval: 1m
    input_series:
      - { series: 'reshop_events_total{instance="w1",outcome="applied"}', values: 0+1x30 }
      - { series: 'reshop_revisions_total{instance="w1",shop="a"}', values: 0+1x10 10x20 }
    alert_rule_test:
      - { alertname: ReshopNotPublishing, eval_time: 12m, exp_alerts: [] }
      - alertname: ReshopNotPublishing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, instance: w1 }
            exp_annotations:
              summary: A worker applies events but publishes no schedule.

  - name: an idle shop is no fault
    interval: 1m
    input_series:
      - { series: 'reshop_events_total{instance="w1",outcome="applied"}', values: 5x30 }
      - { series: 'reshop_revisions_total{instance="w1",shop="a"}', values: 5x30 }
    alert_rule_test:
      - { alertname: ReshopNotPublishing, eval_time: 20m, exp_alerts: [] }

  - name: a shop's first revision has no increase, but is fresh
    interval: 1m
    input_series:
      - { series: 'reshop_events_total{instance="w1",outcome="applied"}', values: 0 0 9x10 }
      - { series: 'reshop_revisions_total{instance="w1",shop="a"}', values: _ _ 1x10 }
      - { series: 'reshop_schedule_age_seconds{instance="w1",shop="a"}', values: _ _ 0+60x10 }
    alert_rule_test:
      - { alertname: ReshopNotPublishing, eval_time: 5m, exp_alerts: [] }

  - name: one shop's planning fails
    interval: 1m
    input_series:
      - { series: 'reshop_planning_failures_total{shop="a"}', values: 0x5 1x30 }
      - { series: 'reshop_schedule_revision{shop="a"}', values: 1x36 }
    alert_rule_test:
      - { alertname: ReshopPlanningFails, eval_time: 30m, exp_alerts: [] }
      - alertname: ReshopPlanningFails
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical, shop: a }
            exp_annotations:
              summary: Planning fails for shop a. The worker's log has the cause.

  - name: a shop's first plan fails
    interval: 1m
    input_series:
      - { series: 'reshop_planning_failures_total{shop="a"}', values: _ _ 1x30 }
    alert_rule_test:
      - { alertname: ReshopPlanningFails, eval_time: 1m, exp_alerts: [] }
      - alertname: ReshopPlanningFails
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, shop: a }
            exp_annotations:
              summary: Planning fails for shop a. The worker's log has the cause.

  - name: a burst passes, but a backlog stays
    interval: 1m
    input_series:
      - { series: 'reshop_consumer_lag_records{instance="w1",partition="0"}', values: 9000 0x3 600x10 }
      - { series: 'reshop_consumer_lag_records{instance="w1",partition="1"}', values: 0x4 600x10 }
    alert_rule_test:
      - { alertname: ReshopFallingBehind, eval_time: 6m, exp_alerts: [] }
      - alertname: ReshopFallingBehind
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1 }
            exp_annotations:
              summary: A worker is more than 1,000 events behind.

  - name: reactions become slow
    interval: 1m
    input_series:
      - { series: 'reshop_reaction_seconds_bucket{instance="w1",le="2.0"}', values: 0+10x15 150x20 }
      - { series: 'reshop_reaction_seconds_bucket{instance="w1",le="5.0"}', values: 0+10x36 }
      - { series: 'reshop_reaction_seconds_bucket{instance="w1",le="+Inf"}', values: 0+10x36 }
    alert_rule_test:
      - { alertname: ReshopSlowReaction, eval_time: 15m, exp_alerts: [] }
      - alertname: ReshopSlowReaction
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1 }
            exp_annotations:
              summary: More than 1 in 100 schedules come over 2 seconds after their event.

  - name: a dead letter is reported for a while
    interval: 1m
    input_series:
      - { series: 'reshop_dead_letters_total{instance="w1"}', values: 0x3 1x30 }
    alert_rule_test:
      - { alertname: ReshopDeadLetters, eval_time: 25m, exp_alerts: [] }
      - alertname: ReshopDeadLetters
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, instance: w1 }
            exp_annotations:
              summary: Events were rejected. `reshop dead-letters` lists them with the reasons.

  - name: events wait for long
    interval: 1m
    input_series:
      - { series: 'reshop_waiting_events{shop="a"}', values: 3x4 0 2x20 }
    alert_rule_test:
      - { alertname: ReshopEventsWaiting, eval_time: 16m, exp_alerts: [] }
      - alertname: ReshopEventsWaiting
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: warning, shop: a }
            exp_annotations:
              summary: Events for shop a name an order or a shop that has not been sent.

  - name: many machines stay down
    interval: 1m
    input_series:
      - { series: 'reshop_machines_down{shop="a"}', values: 1x35 2x35 }
      - { series: 'reshop_machines{shop="a"}', values: 8x71 }
    alert_rule_test:
      - { alertname: ShopMachinesDown, eval_time: 60m, exp_alerts: [] }
      - alertname: ShopMachinesDown
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning, shop: a }
            exp_annotations:
              summary: A quarter or more of the machines of shop a are down.

  - name: late orders rise
    interval: 1m
    input_series:
      - { series: 'reshop_orders{shop="a",state="late"}', values: 20x75 26x20 }
    alert_rule_test:
      - { alertname: ShopLateOrdersRising, eval_time: 75m, exp_alerts: [] }
      - alertname: ShopLateOrdersRising
        eval_time: 90m
        exp_alerts:
          - exp_labels: { severity: warning, shop: a }
            exp_annotations:
              summary: Shop a has at least 5 more late orders than an hour ago.

  - name: many orders come to be at risk in a small shop, and the same number is few in a large one
    interval: 1m
    input_series:
      - { series: 'reshop_orders_at_risk{shop="a",planned="on_time"}', values: 4x35 6x40 }
      - { series: 'reshop_orders{shop="a",state="on_time"}', values: 12x76 }
      - { series: 'reshop_orders_at_risk{shop="b",planned="on_time"}', values: 6x76 }
      - { series: 'reshop_orders{shop="b",state="on_time"}', values: 200x76 }
    alert_rule_test:
      - { alertname: ShopOrdersAtRisk, eval_time: 60m, exp_alerts: [] }
      - alertname: ShopOrdersAtRisk
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: warning, shop: a }
            exp_annotations:
              summary: In shop a, a quarter or more of the orders that are planned on time may well be late.

  - name: dates that do not hold count once there are enough of them
    interval: 1m
    input_series:
      - { series: 'reshop_dates_held_ratio{shop="a",date="p80"}', values: 0.5x150 }
      - { series: 'reshop_dates_compared_orders{shop="a"}', values: 10x70 60x80 }
    alert_rule_test:
      - { alertname: ShopDatesDoNotHold, eval_time: 100m, exp_alerts: [] }
      - alertname: ShopDatesDoNotHold
        eval_time: 140m
        exp_alerts:
          - exp_labels: { severity: warning, shop: a }
            exp_annotations:
              summary: Under 60% of the dates that shop a gave with 80% confidence have held.
