# Written by schemas/generate.py. Change the models, not this.
asyncapi: 3.0.0
info:
  title: reshop
  version: '1'
  description: Shop events in, revised schedules out, as CloudEvents 1.0 in JSON. Events in may also use Kafka's binary
    mode (`ce_*` headers). Consumers must tolerate new fields and new values.
defaultContentType: application/cloudevents+json
servers:
  broker:
    host: 127.0.0.1:9092
    protocol: kafka
    description: The service's `--broker`.
channels:
  events:
    address: '{prefix}.events'
    description: What happens in the shops.
    parameters:
      prefix:
        description: The service's `--prefix`.
        default: reshop
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
    messages:
      reshop.shop.configured:
        $ref: '#/components/messages/reshop.shop.configured'
      reshop.order.placed:
        $ref: '#/components/messages/reshop.order.placed'
      reshop.order.released:
        $ref: '#/components/messages/reshop.order.released'
      reshop.order.held:
        $ref: '#/components/messages/reshop.order.held'
      reshop.order.cancelled:
        $ref: '#/components/messages/reshop.order.cancelled'
      reshop.order.closed:
        $ref: '#/components/messages/reshop.order.closed'
      reshop.order.overridden:
        $ref: '#/components/messages/reshop.order.overridden'
      reshop.machine.down:
        $ref: '#/components/messages/reshop.machine.down'
      reshop.machine.up:
        $ref: '#/components/messages/reshop.machine.up'
      reshop.machine.set_up:
        $ref: '#/components/messages/reshop.machine.set_up'
      reshop.downtime.planned:
        $ref: '#/components/messages/reshop.downtime.planned'
      reshop.downtime.cancelled:
        $ref: '#/components/messages/reshop.downtime.cancelled'
      reshop.overtime.planned:
        $ref: '#/components/messages/reshop.overtime.planned'
      reshop.overtime.cancelled:
        $ref: '#/components/messages/reshop.overtime.cancelled'
      reshop.stock.counted:
        $ref: '#/components/messages/reshop.stock.counted'
      reshop.receipt.expected:
        $ref: '#/components/messages/reshop.receipt.expected'
      reshop.receipt.arrived:
        $ref: '#/components/messages/reshop.receipt.arrived'
      reshop.receipt.cancelled:
        $ref: '#/components/messages/reshop.receipt.cancelled'
      reshop.operation.started:
        $ref: '#/components/messages/reshop.operation.started'
      reshop.operation.progressed:
        $ref: '#/components/messages/reshop.operation.progressed'
      reshop.operation.interrupted:
        $ref: '#/components/messages/reshop.operation.interrupted'
      reshop.operation.completed:
        $ref: '#/components/messages/reshop.operation.completed'
      reshop.operation.reopened:
        $ref: '#/components/messages/reshop.operation.reopened'
      reshop.operation.pinned:
        $ref: '#/components/messages/reshop.operation.pinned'
      reshop.operation.unpinned:
        $ref: '#/components/messages/reshop.operation.unpinned'
      reshop.learning.reset:
        $ref: '#/components/messages/reshop.learning.reset'
  schedules:
    address: '{prefix}.schedules'
    description: Every revision of each shop's plan. A large one comes in parts that share a revision and whose lists
      concatenate. A record with no value removes a part that is no longer used.
    parameters:
      prefix:
        description: The service's `--prefix`.
        default: reshop
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
    messages:
      reshop.schedule.published:
        $ref: '#/components/messages/reshop.schedule.published'
  dispatch:
    address: '{prefix}.dispatch'
    description: The next 50 operations of each machine, whenever they change.
    parameters:
      prefix:
        description: The service's `--prefix`.
        default: reshop
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
    messages:
      reshop.dispatch.published:
        $ref: '#/components/messages/reshop.dispatch.published'
  forecasts:
    address: '{prefix}.forecasts'
    description: When each shop's orders will really end. It follows the newest schedule, and may skip revisions.
    parameters:
      prefix:
        description: The service's `--prefix`.
        default: reshop
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - compact
    messages:
      reshop.forecast.published:
        $ref: '#/components/messages/reshop.forecast.published'
  deadLetters:
    address: '{prefix}.dead-letters'
    description: Records that could not be used.
    parameters:
      prefix:
        description: The service's `--prefix`.
        default: reshop
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy:
          - delete
    messages:
      deadLetter:
        $ref: '#/components/messages/deadLetter'
operations:
  receiveEvents:
    action: receive
    channel:
      $ref: '#/channels/events'
    messages:
    - $ref: '#/channels/events/messages/reshop.shop.configured'
    - $ref: '#/channels/events/messages/reshop.order.placed'
    - $ref: '#/channels/events/messages/reshop.order.released'
    - $ref: '#/channels/events/messages/reshop.order.held'
    - $ref: '#/channels/events/messages/reshop.order.cancelled'
    - $ref: '#/channels/events/messages/reshop.order.closed'
    - $ref: '#/channels/events/messages/reshop.order.overridden'
    - $ref: '#/channels/events/messages/reshop.machine.down'
    - $ref: '#/channels/events/messages/reshop.machine.up'
    - $ref: '#/channels/events/messages/reshop.machine.set_up'
    - $ref: '#/channels/events/messages/reshop.downtime.planned'
    - $ref: '#/channels/events/messages/reshop.downtime.cancelled'
    - $ref: '#/channels/events/messages/reshop.overtime.planned'
    - $ref: '#/channels/events/messages/reshop.overtime.cancelled'
    - $ref: '#/channels/events/messages/reshop.stock.counted'
    - $ref: '#/channels/events/messages/reshop.receipt.expected'
    - $ref: '#/channels/events/messages/reshop.receipt.arrived'
    - $ref: '#/channels/events/messages/reshop.receipt.cancelled'
    - $ref: '#/channels/events/messages/reshop.operation.started'
    - $ref: '#/channels/events/messages/reshop.operation.progressed'
    - $ref: '#/channels/events/messages/reshop.operation.interrupted'
    - $ref: '#/channels/events/messages/reshop.operation.completed'
    - $ref: '#/channels/events/messages/reshop.operation.reopened'
    - $ref: '#/channels/events/messages/reshop.operation.pinned'
    - $ref: '#/channels/events/messages/reshop.operation.unpinned'
    - $ref: '#/channels/events/messages/reshop.learning.reset'
  sendSchedules:
    action: send
    channel:
      $ref: '#/channels/schedules'
    messages:
    - $ref: '#/channels/schedules/messages/reshop.schedule.published'
  sendDispatch:
    action: send
    channel:
      $ref: '#/channels/dispatch'
    messages:
    - $ref: '#/channels/dispatch/messages/reshop.dispatch.published'
  sendForecasts:
    action: send
    channel:
      $ref: '#/channels/forecasts'
    messages:
    - $ref: '#/channels/forecasts/messages/reshop.forecast.published'
  sendDeadLetters:
    action: send
    channel:
      $ref: '#/channels/deadLetters'
    messages:
    - $ref: '#/channels/deadLetters/messages/deadLetter'
components:
  messages:
    reshop.shop.configured:
      name: reshop.shop.configured
      summary: The equipment of one shop, and what its plans should aim for.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.shop.configured
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/Shop'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.shop.configured
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.shop.configured
          source: example
          id: '1'
          subject: turnery
          time: '2026-03-02T06:00:00Z'
          data:
            id: turnery
            timezone: Europe/London
            calendars:
            - id: days
              shifts:
              - days:
                - mon
                - tue
                - wed
                - thu
                - fri
                start: 06:00
                end: '14:00'
            machines:
            - id: lathe-1
              calendar: days
            - id: lathe-2
              calendar: days
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.placed:
      name: reshop.order.placed
      summary: 'Work to be done: a quantity of one product, and the operations that make it.'
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.placed
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/Order'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.placed
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.placed
          source: example
          id: '3'
          subject: turnery
          time: '2026-03-02T06:01:00Z'
          data:
            id: pins
            quantity: 40
            due: '2026-03-02T13:00:00Z'
            operations:
            - id: turn
              family: steel
              machines:
              - machine: lathe-1
                setup_minutes: 20
                unit_minutes: 4
              - machine: lathe-2
                setup_minutes: 20
                unit_minutes: 5
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.released:
      name: reshop.order.released
      summary: Ends an order's hold, and sets its release.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.released
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OrderReleased'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.released
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.released
          source: example
          id: '17'
          subject: turnery
          time: '2026-03-02T09:00:00Z'
          data:
            order: rollers
            at: '2026-03-02T09:30:00Z'
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.held:
      name: reshop.order.held
      summary: Takes an order out of the plan until it is released. Its running work stays on the machine.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.held
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OrderHeld'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.held
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.held
          source: example
          id: '6'
          subject: turnery
          time: '2026-03-02T06:05:00Z'
          data:
            order: rollers
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.cancelled:
      name: reshop.order.cancelled
      summary: Drops an order. Its running work stays on the machine until it is completed or interrupted.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.cancelled
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OrderCancelled'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.cancelled
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.cancelled
          source: example
          id: '15'
          subject: turnery
          time: '2026-03-02T07:42:00Z'
          data:
            order: spacers
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.closed:
      name: reshop.order.closed
      summary: Finishes an order for good, whatever was left unreported.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.closed
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OrderClosed'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.closed
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.closed
          source: example
          id: '19'
          subject: turnery
          time: '2026-03-02T10:15:00Z'
          data:
            order: pins
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.order.overridden:
      name: reshop.order.overridden
      summary: A planner's values for an order. They outrank those of any `order.placed`.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.order.overridden
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OrderOverridden'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.order.overridden
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.order.overridden
          source: example
          id: '25'
          subject: turnery
          time: '2026-03-02T10:45:00Z'
          data:
            order: bushes
            due: '2026-03-02T16:00:00Z'
            weight: 5
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.machine.down:
      name: reshop.machine.down
      summary: 'A machine has stopped, and stays down until `machine.up`.


        Sent again, it revises the values that it states and keeps the others. Null clears a value.'
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.machine.down
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/MachineDown'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.machine.down
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.machine.down
          source: example
          id: '11'
          subject: turnery
          time: '2026-03-02T07:30:00Z'
          data:
            machine: lathe-1
            expected_up: '2026-03-02T11:00:00Z'
            reason: spindle fault
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.machine.up:
      name: reshop.machine.up
      summary: A machine works again.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.machine.up
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/MachineUp'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.machine.up
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.machine.up
          source: example
          id: '20'
          subject: turnery
          time: '2026-03-02T10:30:00Z'
          data:
            machine: lathe-1
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.machine.set_up:
      name: reshop.machine.set_up
      summary: Says which family a machine is set up for, where no `operation.started` has.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.machine.set_up
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/MachineSetUp'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.machine.set_up
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.machine.set_up
          source: example
          id: '2'
          subject: turnery
          time: '2026-03-02T06:00:00Z'
          data:
            machine: lathe-1
            family: steel
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.downtime.planned:
      name: reshop.downtime.planned
      summary: Maintenance or an absence.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.downtime.planned
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/DowntimePlanned'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.downtime.planned
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.downtime.planned
          source: example
          id: '9'
          subject: turnery
          time: '2026-03-02T06:30:00Z'
          data:
            id: service-17
            resource: lathe-2
            start: '2026-03-02T08:00:00Z'
            end: '2026-03-02T10:00:00Z'
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.downtime.cancelled:
      name: reshop.downtime.cancelled
      summary: Withdraws a planned downtime.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.downtime.cancelled
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/DowntimeCancelled'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.downtime.cancelled
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.downtime.cancelled
          source: example
          id: '14'
          subject: turnery
          time: '2026-03-02T07:40:00Z'
          data:
            id: service-17
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.overtime.planned:
      name: reshop.overtime.planned
      summary: A time in which some machines and resources are on shift, whatever their calendars say.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.overtime.planned
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OvertimePlanned'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.overtime.planned
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.overtime.planned
          source: example
          id: '26'
          subject: turnery
          time: '2026-03-02T10:50:00Z'
          data:
            id: monday-late
            resources:
            - lathe-1
            start: '2026-03-02T16:00:00Z'
            end: '2026-03-02T19:00:00Z'
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.overtime.cancelled:
      name: reshop.overtime.cancelled
      summary: Withdraws a planned overtime.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.overtime.cancelled
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OvertimeCancelled'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.overtime.cancelled
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.overtime.cancelled
          source: example
          id: '30'
          subject: turnery
          time: '2026-03-02T11:55:00Z'
          data:
            id: monday-late
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.stock.counted:
      name: reshop.stock.counted
      summary: How much of a material there is at the event's time. Later starts, completions and arrivals change it.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.stock.counted
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/StockCounted'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.stock.counted
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.stock.counted
          source: example
          id: '21'
          subject: turnery
          time: '2026-03-02T10:35:00Z'
          data:
            material: bar 40
            quantity: 6
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.receipt.expected:
      name: reshop.receipt.expected
      summary: A delivery is on its way. It counts as stock only after `receipt.arrived`.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.receipt.expected
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/ReceiptExpected'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.receipt.expected
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.receipt.expected
          source: example
          id: '22'
          subject: turnery
          time: '2026-03-02T10:36:00Z'
          data:
            id: PO-88/1
            material: bar 40
            quantity: 20
            at: '2026-03-02T12:00:00Z'
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.receipt.arrived:
      name: reshop.receipt.arrived
      summary: An expected delivery is in stock.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.receipt.arrived
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/ReceiptArrived'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.receipt.arrived
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.receipt.arrived
          source: example
          id: '27'
          subject: turnery
          time: '2026-03-02T11:40:00Z'
          data:
            id: PO-88/1
            quantity: 18
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.receipt.cancelled:
      name: reshop.receipt.cancelled
      summary: An expected delivery will not come.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.receipt.cancelled
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/ReceiptCancelled'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.receipt.cancelled
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.receipt.cancelled
          source: example
          id: '28'
          subject: turnery
          time: '2026-03-02T11:45:00Z'
          data:
            id: PO-91/1
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.started:
      name: reshop.operation.started
      summary: Work has begun. On running work it keeps what was done, and changes only what it states.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.started
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationStarted'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.started
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.started
          source: example
          id: '8'
          subject: turnery
          time: '2026-03-02T06:10:00Z'
          data:
            order: pins
            operation: turn
            machine: lathe-1
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.progressed:
      name: reshop.operation.progressed
      summary: 'How much is left: `remaining_minutes`, or else `quantity_done`.'
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.progressed
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationProgressed'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.progressed
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.progressed
          source: example
          id: '10'
          subject: turnery
          time: '2026-03-02T07:10:00Z'
          data:
            order: pins
            operation: turn
            quantity_done: 10
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.interrupted:
      name: reshop.operation.interrupted
      summary: 'Work has left its machine. With no amount, the time worked says how much is left.


        The rest is planned anew, on any of its machines, with a new setup.'
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.interrupted
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationInterrupted'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.interrupted
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.interrupted
          source: example
          id: '12'
          subject: turnery
          time: '2026-03-02T07:35:00Z'
          data:
            order: pins
            operation: turn
            quantity_done: 15
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.completed:
      name: reshop.operation.completed
      summary: An operation is done.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.completed
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationCompleted'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.completed
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.completed
          source: example
          id: '18'
          subject: turnery
          time: '2026-03-02T10:10:00Z'
          data:
            order: pins
            operation: turn
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.reopened:
      name: reshop.operation.reopened
      summary: Takes back an earlier completion, and the material that it made. The rest is planned as after an interruption.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.reopened
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationReopened'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.reopened
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.reopened
          source: example
          id: '32'
          subject: turnery
          time: '2026-03-02T13:05:00Z'
          data:
            order: bushes
            operation: turn
            quantity_done: 18
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.pinned:
      name: reshop.operation.pinned
      summary: Fixes an operation's machine, and perhaps its earliest start.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.pinned
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/Pin'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.pinned
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.pinned
          source: example
          id: '7'
          subject: turnery
          time: '2026-03-02T06:08:00Z'
          data:
            order: pins
            operation: turn
            machine: lathe-1
            not_before: '2026-03-02T06:10:00Z'
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.operation.unpinned:
      name: reshop.operation.unpinned
      summary: Removes an operation's pin.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.operation.unpinned
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/OperationUnpinned'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.operation.unpinned
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.operation.unpinned
          source: example
          id: '13'
          subject: turnery
          time: '2026-03-02T07:36:00Z'
          data:
            order: pins
            operation: turn
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.learning.reset:
      name: reshop.learning.reset
      summary: Stops learning from the runs that ended up to the event's time and match every field that it states.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`. Use it again only to send this same event again.
            maxLength: 1000
            minLength: 1
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.learning.reset
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/LearningReset'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.learning.reset
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.learning.reset
          source: example
          id: '33'
          subject: turnery
          time: '2026-03-02T13:10:00Z'
          data:
            item: bush
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    reshop.schedule.published:
      name: reshop.schedule.published
      summary: A plan for a shop.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`.
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.schedule.published
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/Schedule'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.schedule.published
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.schedule.published
          source: reshop
          id: turnery/20/1
          subject: turnery
          time: '2026-03-02T10:30:00Z'
          datacontenttype: application/json
          data:
            shop: turnery
            revision: 20
            kind: repair
            now: '2026-03-02T10:30:00Z'
            caused_by:
            - source: example
              id: '20'
            kpis:
              makespan: 120.0
              tardiness: 0.0
              earliness: 0.0
              late_orders: 0
              queue: 0.0
              setup: 20.0
              start_shift: 15.0
              machine_changes: 0
              cost: 141.5
            operations:
            - order: rollers
              operation: turn
              machine: lathe-2
              resources: []
              start: '2026-03-02T10:30:00Z'
              end: '2026-03-02T12:30:00Z'
              setup_minutes: 20.0
              status: planned
            orders:
            - id: rollers
              end: '2026-03-02T12:30:00Z'
              late_minutes: 0.0
            unscheduled: []
            warnings: []
            part: 1
            parts: 1
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id, and `shop/2`, `shop/3` and so on for further parts.
    reshop.dispatch.published:
      name: reshop.dispatch.published
      summary: The next operations of one machine.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`.
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.dispatch.published
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/DispatchList'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.dispatch.published
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.dispatch.published
          source: reshop
          id: turnery/lathe-2/20
          subject: turnery
          time: '2026-03-02T10:30:00Z'
          datacontenttype: application/json
          data:
            shop: turnery
            machine: lathe-2
            revision: 20
            operations:
            - order: rollers
              operation: turn
              machine: lathe-2
              resources: []
              start: '2026-03-02T10:30:00Z'
              end: '2026-03-02T12:30:00Z'
              setup_minutes: 20.0
              status: planned
      bindings:
        kafka:
          key:
            type: string
            description: '`shop/machine`.'
    reshop.forecast.published:
      name: reshop.forecast.published
      summary: When the orders of one schedule will end, allowing for variation, failures, orders to come and replanning.
      payload:
        description: The CloudEvents 1.0 attributes around `data`.
        properties:
          specversion:
            const: '1.0'
            description: The version of CloudEvents.
            type: string
          id:
            description: Unique within its `source`.
            type: string
          source:
            description: The system that sends the event.
            maxLength: 1000
            minLength: 1
            type: string
          type:
            description: Which event this is.
            type: string
            const: reshop.forecast.published
          subject:
            description: The id of the shop.
            maxLength: 200
            minLength: 1
            pattern: ^[^/]+$
            type: string
          time:
            anyOf:
            - format: date-time
              type: string
            - type: 'null'
            default: null
            description: When it happened in the shop. Without it, the time at which it was sent.
          data:
            description: What the event says.
            $ref: '#/components/schemas/Forecast'
        required:
        - specversion
        - id
        - source
        - type
        - subject
        - data
        title: reshop.forecast.published
        type: object
      examples:
      - payload:
          specversion: '1.0'
          type: reshop.forecast.published
          source: reshop
          id: turnery/20/forecast
          subject: turnery
          time: '2026-03-02T10:30:00Z'
          datacontenttype: application/json
          data:
            shop: turnery
            revision: 20
            now: '2026-03-02T10:30:00Z'
            orders:
            - id: rollers
              p50: '2026-03-02T12:25:00Z'
              p80: '2026-03-02T13:08:00Z'
              p95: '2026-03-02T14:05:00Z'
            reports: 40
      bindings:
        kafka:
          key:
            type: string
            description: The shop's id.
    deadLetter:
      summary: The original bytes and headers, with the reason and the origin added.
      contentType: application/octet-stream
      headers:
        type: object
        properties:
          reshop.error:
            type: string
            description: The field and the cause.
          reshop.topic:
            type: string
            description: The topic that the record came from.
          reshop.partition:
            type: string
            description: Its partition there, in decimal digits.
          reshop.offset:
            type: string
            description: Its offset there, in decimal digits.
        required:
        - reshop.error
        - reshop.topic
        - reshop.partition
        - reshop.offset
      payload:
        type: string
        format: binary
      bindings:
        kafka:
          key:
            type: string
            description: As received.
  schemas:
    Calendar:
      description: When a machine or resource works.
      properties:
        id:
          description: Unique among the shop's calendars.
          maxLength: 200
          minLength: 1
          type: string
        shifts:
          description: The working hours of every week. They may overlap.
          items:
            $ref: '#/components/schemas/Shift'
          maxItems: 100
          type: array
        closed:
          default: []
          description: Holidays. A closed date cancels the shifts that start on it.
          items:
            format: date
            type: string
          type: array
        overtime:
          default: []
          description: Extra working time for everything on this calendar, also on a closed date.
          items:
            $ref: '#/components/schemas/Overtime'
          type: array
      required:
      - id
      - shifts
      title: Calendar
      type: object
    Cause:
      description: An event first reflected in a schedule.
      properties:
        source:
          description: The event's `source`.
          type: string
        id:
          description: The event's `id`.
          type: string
      required:
      - source
      - id
      title: Cause
      type: object
    Changeover:
      description: The setup between two families on some machines.
      properties:
        machines:
          description: The ids of the machines that it applies to.
          items:
            maxLength: 200
            minLength: 1
            type: string
          type: array
        from:
          description: The family of the previous operation. `*` is any other family, or none.
          maxLength: 200
          minLength: 1
          type: string
        to:
          description: The family of the next operation. `*` is any other family, or none.
          maxLength: 200
          minLength: 1
          type: string
        minutes:
          description: The setup time. It replaces the option's `setup_minutes`, even if it is 0.
          maximum: 5270400
          minimum: 0
          type: number
      required:
      - machines
      - from
      - to
      - minutes
      title: Changeover
      type: object
    DatesHeld:
      description: Of the dates that were given in the last four weeks and have passed, the share that held, for each
        kind.
      properties:
        orders:
          description: How many orders those dates were for.
          type: integer
        planned_end:
          description: The share that ended by the end in the schedule.
          type: number
        p50:
          description: The share that ended by their `p50`.
          type: number
        p80:
          description: The share that ended by their `p80`.
          type: number
        p95:
          description: The share that ended by their `p95`.
          type: number
      required:
      - orders
      - planned_end
      - p50
      - p80
      - p95
      title: DatesHeld
      type: object
    DispatchList:
      description: The next operations of one machine.
      properties:
        shop:
          description: The id of the shop.
          type: string
        machine:
          description: The id of the machine.
          type: string
        revision:
          description: The revision of the schedule in which this list last changed.
          type: integer
        operations:
          description: Rows of that schedule, in running order.
          items:
            $ref: '#/components/schemas/ScheduledOperation'
          type: array
      required:
      - shop
      - machine
      - revision
      - operations
      title: DispatchList
      type: object
    DowntimeCancelled:
      description: Withdraws a planned downtime.
      properties:
        id:
          description: The id that it was planned with.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - id
      title: DowntimeCancelled
      type: object
    DowntimePlanned:
      description: Maintenance or an absence.
      properties:
        resource:
          description: The id of a machine or a resource.
          maxLength: 200
          minLength: 1
          type: string
        start:
          description: When it stops.
          format: date-time
          type: string
        end:
          description: When it can work again.
          format: date-time
          type: string
        amount:
          anyOf:
          - maximum: 1000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How much of its capacity is away. With an amount, no work pauses; without one, all work on it does.
        id:
          description: Names this downtime. It replaces an earlier one with the same id.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - resource
      - start
      - end
      - id
      title: DowntimePlanned
      type: object
    Forecast:
      description: When the orders of one schedule will end, allowing for variation, failures, orders to come and replanning.
      properties:
        shop:
          description: The id of the shop.
          type: string
        revision:
          description: The revision of the schedule.
          type: integer
        now:
          description: The instant that the schedule was planned from.
          format: date-time
          type: string
        orders:
          description: One for each planned order, in the order of the schedule.
          items:
            $ref: '#/components/schemas/OrderForecast'
          type: array
        reports:
          default: 0
          description: How many finished runs of the shop its assumptions rest on.
          type: integer
        notice:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: While the shop has little history, a sentence for a planner that states the defaults in use.
        held:
          anyOf:
          - $ref: '#/components/schemas/DatesHeld'
          - type: 'null'
          default: null
          description: How often the shop's dates have held. Absent until the dates of some order have passed.
        omitted:
          default: 0
          description: 'On the topic only: how many orders did not fit in the message. Those most likely to be on time
            are left out.'
          type: integer
      required:
      - shop
      - revision
      - now
      - orders
      title: Forecast
      type: object
    Kpis:
      description: Every objective term, in minutes unless it is a count, and their weighted sum.
      properties:
        makespan:
          default: 0
          description: From now to the last end.
          type: number
        tardiness:
          default: 0
          description: The sum over planned orders of weight times the time by which each ends after its due date.
          type: number
        earliness:
          default: 0
          description: The sum over planned orders of weight times the time by which each ends before its due date.
          type: number
        late_orders:
          default: 0
          description: The number of planned orders that end after their due date.
          type: integer
        queue:
          default: 0
          description: The total time that planned operations wait after their predecessors are through, counted from
            now.
          type: number
        setup:
          default: 0
          description: The total setup time of planned operations. A shared load's setup counts once.
          type: number
        overwait:
          default: 0
          description: The total time by which successors start later than `max_wait_minutes` allows.
          type: number
        start_shift:
          default: 0
          description: The sum of the differences between planned starts and those of the previous schedule.
          type: number
        machine_changes:
          default: 0
          description: The number of planned operations that are on another machine than in the previous schedule.
          type: integer
        cost:
          default: 0
          description: The sum of each term times its weight in the shop's objective.
          type: number
      title: Kpis
      type: object
    LearningReset:
      description: Stops learning from the runs that ended up to the event's time and match every field that it states.
      minProperties: 1
      properties:
        all:
          default: false
          description: If true, it matches every run and every breakdown, and no other field may be given.
          type: boolean
        machine:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The id of the machine that they ran on. If it is the only field, its past breakdowns stop counting
            too.
        item:
          anyOf:
          - maxLength: 1000
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The label `item` of their order.
        family:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: Their setup family. It matches only runs that have no item.
        operation:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The id of their operation. It needs `item` or `family`.
      title: LearningReset
      type: object
    Machine:
      description: 'A machine, an oven, a bench or a subcontractor: the place where an operation is done.'
      properties:
        id:
          description: Unique among the shop's machines and resources.
          maxLength: 200
          minLength: 1
          type: string
        calendar:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The id of its calendar. Without one it is always open.
        unlimited:
          default: false
          description: If true, it does any number of operations at once, and has no changeovers.
          type: boolean
        repair_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How long a breakdown is assumed to last, if that differs from the shop's `repair_minutes`.
        capacity:
          default: 1
          description: How many operations it does at once. Above 1, it has no changeovers.
          maximum: 1000000.0
          minimum: 1
          type: number
        shared_loads:
          default: false
          description: If true, operations of one family may run together as one load, as far as their `load_size` allows.
          type: boolean
        setup_ahead:
          default: false
          description: If true, it may be set up before the operation's predecessors, releases and materials are there.
          type: boolean
        repeat_setup_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The setup between two operations of the same family, where no changeover lists that pair.
        labels:
          additionalProperties:
            maxLength: 1000
            type: string
          default: {}
          description: Text to show and search, such as a description or a group. It does not affect the plan.
          maxProperties: 50
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
      required:
      - id
      title: Machine
      type: object
    MachineDown:
      description: 'A machine has stopped, and stays down until `machine.up`.


        Sent again, it revises the values that it states and keeps the others. Null clears a value.'
      properties:
        machine:
          description: The id of a machine or a resource.
          maxLength: 200
          minLength: 1
          type: string
        expected_up:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When it should work again. Without it, `repair_minutes` after it failed.
        reason:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: Why it stopped. It is shown to the planner, and does not affect the plan.
        amount:
          anyOf:
          - maximum: 1000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How much of its capacity is down. With an amount, no work pauses; without one, all work on it does.
      required:
      - machine
      title: MachineDown
      type: object
    MachineSetUp:
      description: Says which family a machine is set up for, where no `operation.started` has.
      properties:
        machine:
          description: The id of a machine or a resource.
          maxLength: 200
          minLength: 1
          type: string
        family:
          description: The family that the next changeover starts from.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - machine
      - family
      title: MachineSetUp
      type: object
    MachineUp:
      description: A machine works again.
      properties:
        machine:
          description: The id of a machine or a resource.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - machine
      title: MachineUp
      type: object
    Operation:
      description: One piece of work of an order, done on one machine.
      properties:
        id:
          description: Unique within the order.
          maxLength: 200
          minLength: 1
          type: string
        machines:
          description: The machines that can do it. The plan chooses one.
          items:
            $ref: '#/components/schemas/Option'
          maxItems: 500
          type: array
        family:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The setup family, which decides changeovers and which operations may share a load.
        after:
          anyOf:
          - items:
              maxLength: 200
              minLength: 1
              type: string
            type: array
          - type: 'null'
          default: null
          description: Its predecessors in this order. If left out, it follows the operation listed before it; `[]` follows
            nothing.
        needs:
          default: []
          description: Lists of resource ids. From its start to its end it holds one resource from each list, all different.
          items:
            items:
              maxLength: 200
              minLength: 1
              type: string
            maxItems: 500
            type: array
          maxItems: 8
          type: array
        wait_minutes:
          default: 0
          description: Elapsed time after its end, such as cooling or transport, before a successor may start.
          maximum: 5270400
          minimum: 0
          type: number
        quantity:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The number of pieces, if it differs from the order's.
        release:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: Its earliest start. The order's release applies as well.
        amounts:
          additionalProperties:
            maximum: 1000000.0
            minimum: 0
            type: number
          default: {}
          description: How much it holds of a resource in `needs`, where that is not 1. One person at two machines is
            0.5.
          maxProperties: 4000
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
        setup_needs:
          default: []
          description: Lists of resource ids. It holds one from each list, such as a setter, only until its setup is done.
          items:
            items:
              maxLength: 200
              minLength: 1
              type: string
            maxItems: 500
            type: array
          maxItems: 8
          type: array
        transfer_quantity:
          anyOf:
          - exclusiveMinimum: 0
            maximum: 1000000000.0
            type: number
          - type: 'null'
          default: null
          description: A successor may start once this many pieces are done.
        max_wait_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The longest time from its end, or its first transfer lot, to a successor's start. More counts as
            `overwait`.
        pausable:
          default: true
          description: If false, it is planned only where no break or downtime interrupts it.
          type: boolean
        uses:
          additionalProperties:
            maximum: 1000000000.0
            minimum: 0
            type: number
          default: {}
          description: The total quantity of each material that it takes from stock when it starts.
          maxProperties: 500
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
        makes:
          additionalProperties:
            maximum: 1000000000.0
            minimum: 0
            type: number
          default: {}
          description: The total quantity of each material that it adds to stock, `wait_minutes` after its end.
          maxProperties: 500
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
        labels:
          additionalProperties:
            maxLength: 1000
            type: string
          default: {}
          description: Text to show and search, such as a description. It does not affect the plan.
          maxProperties: 50
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
      required:
      - id
      - machines
      title: Operation
      type: object
    OperationCompleted:
      description: An operation is done.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      - operation
      title: OperationCompleted
      type: object
    OperationInterrupted:
      description: 'Work has left its machine. With no amount, the time worked says how much is left.


        The rest is planned anew, on any of its machines, with a new setup.'
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
        remaining_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The working time that it still needs.
        quantity_done:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How many pieces are done, counted from the operation's first start.
        setup_remaining_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The part of `remaining_minutes` that is setup, if it is known.
      required:
      - order
      - operation
      title: OperationInterrupted
      type: object
    OperationProgressed:
      description: 'How much is left: `remaining_minutes`, or else `quantity_done`.'
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
        remaining_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The working time that it still needs.
        quantity_done:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How many pieces are done, counted from the operation's first start.
        setup_remaining_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The part of `remaining_minutes` that is setup, if it is known.
      required:
      - order
      - operation
      title: OperationProgressed
      type: object
    OperationReopened:
      description: Takes back an earlier completion, and the material that it made. The rest is planned as after an interruption.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
        quantity_done:
          default: 0
          description: How many pieces stay done.
          maximum: 1000000000.0
          minimum: 0
          type: number
      required:
      - order
      - operation
      title: OperationReopened
      type: object
    OperationStarted:
      description: Work has begun. On running work it keeps what was done, and changes only what it states.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
        machine:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: Where it runs; by default the plan's machine. For running work, another machine means a new setup.
        resources:
          anyOf:
          - items:
              maxLength: 200
              minLength: 1
              type: string
            maxItems: 8
            type: array
          - type: 'null'
          default: null
          description: The resources that it holds, in the order of its `needs`; by default the plan's.
        setup_resources:
          anyOf:
          - items:
              maxLength: 200
              minLength: 1
              type: string
            maxItems: 8
            type: array
          - type: 'null'
          default: null
          description: The resources that it holds during its setup, in the order of its `setup_needs`; by default the
            plan's.
      required:
      - order
      - operation
      title: OperationStarted
      type: object
    OperationUnpinned:
      description: Removes an operation's pin.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      - operation
      title: OperationUnpinned
      type: object
    Option:
      description: One machine that can do an operation, and how long it takes there.
      properties:
        machine:
          description: The id of the machine.
          maxLength: 200
          minLength: 1
          type: string
        run_minutes:
          default: 0
          description: Run time that does not depend on the quantity.
          maximum: 5270400
          minimum: 0
          type: number
        unit_minutes:
          default: 0
          description: Run time for each piece.
          maximum: 5270400
          minimum: 0
          type: number
        setup_minutes:
          default: 0
          description: The setup before the run, where the shop lists no changeover that applies.
          maximum: 5270400
          minimum: 0
          type: number
        load_size:
          anyOf:
          - exclusiveMinimum: 0
            maximum: 1000000000.0
            type: number
          - type: 'null'
          default: null
          description: How many of this operation's pieces fill one load. Without it, the whole quantity is one full load.
        load_minutes:
          default: 0
          description: Run time for each load, full or not.
          maximum: 5270400
          minimum: 0
          type: number
        learnt_factor:
          default: 1
          description: The run times here are already the standard ones multiplied by this. A live shop does not correct
            them again.
          maximum: 1000
          minimum: 0.001
          type: number
      required:
      - machine
      title: Option
      type: object
    Order:
      description: 'Work to be done: a quantity of one product, and the operations that make it.'
      properties:
        id:
          description: Unique within the shop.
          maxLength: 200
          minLength: 1
          type: string
        operations:
          description: Its routing.
          items:
            $ref: '#/components/schemas/Operation'
          maxItems: 5000
          minItems: 1
          type: array
        quantity:
          default: 1
          description: The number of pieces.
          maximum: 1000000000.0
          minimum: 0
          type: number
        release:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: The earliest start of its operations.
        due:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When its last operation should end. A date with no time of day means the end of that day.
        weight:
          default: 1
          description: Multiplies its tardiness and its earliness.
          maximum: 1000000000.0
          minimum: 0
          type: number
        after:
          default: []
          description: Orders whose last operations are the predecessors of its first operations.
          items:
            maxLength: 200
            minLength: 1
            type: string
          type: array
        held:
          default: false
          description: If true, it is not planned, and neither is any order after it.
          type: boolean
        labels:
          additionalProperties:
            maxLength: 1000
            type: string
          default: {}
          description: Text to show and search, such as an item or a customer. It does not affect the plan.
          maxProperties: 50
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
      required:
      - id
      - operations
      title: Order
      type: object
    OrderCancelled:
      description: Drops an order. Its running work stays on the machine until it is completed or interrupted.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      title: OrderCancelled
      type: object
    OrderClosed:
      description: Finishes an order for good, whatever was left unreported.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      title: OrderClosed
      type: object
    OrderForecast:
      description: When a planned order will end.
      properties:
        id:
          description: The id of the order.
          type: string
        p50:
          description: It ends by this instant with a chance of 50%.
          format: date-time
          type: string
        p80:
          description: It ends by this instant with a chance of 80%.
          format: date-time
          type: string
        p95:
          description: It ends by this instant with a chance of 95%.
          format: date-time
          type: string
        on_time:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Its chance of meeting its due date, from 0 to 1. Absent if it has no due date.
      required:
      - id
      - p50
      - p80
      - p95
      title: OrderForecast
      type: object
    OrderHeld:
      description: Takes an order out of the plan until it is released. Its running work stays on the machine.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      title: OrderHeld
      type: object
    OrderOverridden:
      description: A planner's values for an order. They outrank those of any `order.placed`.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        due:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: The due date to plan for. Null ends this override, and leaving it out keeps it.
        weight:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: The weight to plan with. Null ends this override, and leaving it out keeps it.
      required:
      - order
      title: OrderOverridden
      type: object
    OrderReleased:
      description: Ends an order's hold, and sets its release.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        at:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: The earliest start of its operations. Without it, the event's time.
      required:
      - order
      title: OrderReleased
      type: object
    Overtime:
      description: Extra working time outside the shifts.
      properties:
        start:
          description: When the overtime starts.
          format: date-time
          type: string
        end:
          description: When the overtime ends.
          format: date-time
          type: string
      required:
      - start
      - end
      title: Overtime
      type: object
    OvertimeCancelled:
      description: Withdraws a planned overtime.
      properties:
        id:
          description: The id that it was planned with.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - id
      title: OvertimeCancelled
      type: object
    OvertimePlanned:
      description: A time in which some machines and resources are on shift, whatever their calendars say.
      properties:
        start:
          description: When the overtime starts.
          format: date-time
          type: string
        end:
          description: When the overtime ends.
          format: date-time
          type: string
        id:
          description: Names this overtime. It replaces an earlier one with the same id.
          maxLength: 200
          minLength: 1
          type: string
        resources:
          description: The ids of the machines and resources that work then.
          items:
            maxLength: 200
            minLength: 1
            type: string
          maxItems: 20000
          minItems: 1
          type: array
      required:
      - start
      - end
      - id
      - resources
      title: OvertimePlanned
      type: object
    Pin:
      description: Fixes an operation's machine, and perhaps its earliest start.
      properties:
        order:
          description: The id of the order.
          maxLength: 200
          minLength: 1
          type: string
        operation:
          description: The id of the operation within that order.
          maxLength: 200
          minLength: 1
          type: string
        machine:
          description: The machine that it must run on.
          maxLength: 200
          minLength: 1
          type: string
        not_before:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: Its earliest start.
        firm:
          default: false
          description: If true, no unpinned work delays it or what it waits for. Among firm pins, the earlier `not_before`
            is first.
          type: boolean
      required:
      - order
      - operation
      - machine
      title: Pin
      type: object
    ReceiptArrived:
      description: An expected delivery is in stock.
      properties:
        id:
          description: The id that it was expected with.
          maxLength: 200
          minLength: 1
          type: string
        quantity:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
          description: How much came, if that is not what was expected.
      required:
      - id
      title: ReceiptArrived
      type: object
    ReceiptCancelled:
      description: An expected delivery will not come.
      properties:
        id:
          description: The id that it was expected with.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - id
      title: ReceiptCancelled
      type: object
    ReceiptExpected:
      description: A delivery is on its way. It counts as stock only after `receipt.arrived`.
      properties:
        material:
          description: The name of the material.
          maxLength: 200
          minLength: 1
          type: string
        quantity:
          description: How much arrives.
          maximum: 1000000000.0
          minimum: 0
          type: number
        at:
          description: When it can be used.
          format: date-time
          type: string
        id:
          description: Names this delivery. It replaces an earlier one with the same id that has not arrived.
          maxLength: 200
          minLength: 1
          type: string
      required:
      - material
      - quantity
      - at
      - id
      title: ReceiptExpected
      type: object
    Resource:
      description: A tool, an operator's post or a pool of people, which operations hold in addition to their machine.
      properties:
        id:
          description: Unique among the shop's machines and resources.
          maxLength: 200
          minLength: 1
          type: string
        calendar:
          anyOf:
          - maxLength: 200
            minLength: 1
            type: string
          - type: 'null'
          default: null
          description: The id of its calendar. Without one it is always available.
        capacity:
          default: 1
          description: How much of it there is, such as the number of people in a pool.
          maximum: 1000000.0
          minimum: 0
          type: number
        labels:
          additionalProperties:
            maxLength: 1000
            type: string
          default: {}
          description: Text to show and search, such as a description or a group. It does not affect the plan.
          maxProperties: 50
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
      required:
      - id
      title: Resource
      type: object
    Schedule:
      description: A plan for a shop.
      properties:
        shop:
          description: The id of the shop.
          type: string
        revision:
          default: 1
          description: Starts at 1 and only grows. No two schedules of a shop share one.
          type: integer
        kind:
          default: improved
          description: 'What made it: "repair" (events), "improved" (a search) or "tick" (time passing). More values may
            come.'
          type: string
        now:
          description: The instant that it was planned from.
          format: date-time
          type: string
        caused_by:
          default: []
          description: The newest 100 of the events that it is the first to reflect.
          items:
            $ref: '#/components/schemas/Cause'
          type: array
        kpis:
          $ref: '#/components/schemas/Kpis'
          description: The objective's terms and the cost.
        operations:
          description: Running and planned operations. Those of each machine appear in running order.
          items:
            $ref: '#/components/schemas/ScheduledOperation'
          type: array
        orders:
          default: []
          description: The end of each planned order.
          items:
            $ref: '#/components/schemas/ScheduledOrder'
          type: array
        unscheduled:
          default: []
          description: The orders that are not planned.
          items:
            $ref: '#/components/schemas/Unscheduled'
          type: array
        warnings:
          default: []
          description: What a planner should know about this plan or its input.
          items:
            $ref: '#/components/schemas/ScheduleWarning'
          type: array
        part:
          default: 1
          description: Which part this is, counted from 1, of a schedule that is too large for one message.
          type: integer
        parts:
          default: 1
          description: The number of parts. They share a revision, and their lists concatenate.
          type: integer
      required:
      - shop
      - now
      - operations
      title: Schedule
      type: object
    ScheduleWarning:
      description: Something a planner should know that did not stop the plan.
      properties:
        code:
          description: The kind of warning, for programs. Later releases may add values.
          type: string
        message:
          description: The warning, as a sentence for a planner.
          type: string
      required:
      - code
      - message
      title: ScheduleWarning
      type: object
    ScheduledOperation:
      description: One operation's place in the plan.
      properties:
        order:
          description: The id of the order.
          type: string
        operation:
          description: The id of the operation within that order.
          type: string
        machine:
          description: The machine that it runs on.
          type: string
        resources:
          default: []
          description: The resources that it holds from start to end, in the order of its `needs`.
          items:
            type: string
          type: array
        start:
          description: When its setup starts, or its run if it has no setup.
          format: date-time
          type: string
        end:
          description: When its run ends.
          format: date-time
          type: string
        setup_minutes:
          default: 0
          description: The working time of its setup. Every operation of a shared load shows the load's one setup.
          type: number
        status:
          default: planned
          description: Either "planned" or "running". Later releases may add values.
          type: string
        setup_end:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: When its setup is done.
        setup_resources:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          default: null
          description: The resources that it holds until its setup is done, in the order of its `setup_needs`.
        load:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: On a machine with shared loads, a name that is the same for all operations of one load.
      required:
      - order
      - operation
      - machine
      - start
      - end
      title: ScheduledOperation
      type: object
    ScheduledOrder:
      description: When a planned order ends.
      properties:
        id:
          description: The id of the order.
          type: string
        end:
          description: The end of its last operation.
          format: date-time
          type: string
        due:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
          description: Its due date, if it has one.
        late_minutes:
          default: 0
          description: How long after its due date it ends, or 0.
          type: number
      required:
      - id
      - end
      title: ScheduledOrder
      type: object
    Shift:
      description: Working hours on the wall clock of the shop's time zone.
      properties:
        days:
          description: The days on which it starts.
          items:
            enum:
            - mon
            - tue
            - wed
            - thu
            - fri
            - sat
            - sun
            type: string
          maxItems: 7
          type: array
        start:
          description: The time of day at which it starts, such as 06:00.
          pattern: ^(([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$
          type: string
        end:
          description: The time of day at which it ends. One at or before the start is on the next day, and 24:00 is midnight.
          pattern: ^(([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$
          type: string
      required:
      - days
      - start
      - end
      title: Shift
      type: object
    Shop:
      description: The equipment of one shop, and what its plans should aim for.
      properties:
        id:
          description: The shop's name in events, topics and routes. It has no `/`.
          maxLength: 200
          minLength: 1
          pattern: ^[^/]+$
          type: string
        timezone:
          default: UTC
          description: An IANA name such as Europe/Berlin. Shifts, and instants without an offset, are read in it.
          maxLength: 200
          minLength: 1
          type: string
        calendars:
          default: []
          description: The working hours that machines and resources refer to.
          items:
            $ref: '#/components/schemas/Calendar'
          maxItems: 1000
          type: array
        machines:
          description: Where operations are done.
          items:
            $ref: '#/components/schemas/Machine'
          maxItems: 10000
          type: array
        resources:
          default: []
          description: The tools, posts and pools that operations need.
          items:
            $ref: '#/components/schemas/Resource'
          maxItems: 10000
          type: array
        changeovers:
          default: []
          description: Setup times that depend on the previous operation's family.
          items:
            $ref: '#/components/schemas/Changeover'
          maxItems: 250000
          type: array
        objective:
          anyOf:
          - additionalProperties:
              maximum: 1000000000.0
              minimum: 0
              type: number
            propertyNames:
              enum:
              - makespan
              - tardiness
              - earliness
              - late_orders
              - queue
              - setup
              - overwait
              - start_shift
              - machine_changes
            type: object
          - type: 'null'
          default: null
          description: The weight of each term. One left out weighs 0, except `overwait` (100,000). Without it, a default
            applies.
        freeze_minutes:
          default: 0
          description: Work that was planned to start within this time from now keeps its machine and its place in the
            sequence.
          maximum: 5270400
          minimum: 0
          type: number
        repair_minutes:
          default: 120
          description: How long a breakdown with no estimate is assumed to last.
          maximum: 5270400
          minimum: 0
          type: number
        overrun_minutes:
          default: 10
          description: How much more time running work is assumed to need once it is past its expected end.
          maximum: 5270400
          minimum: 0
          type: number
        learn_times:
          default: true
          description: If true, a live shop plans with the run times that its reports have shown, and not with the standard
            ones.
          type: boolean
      required:
      - id
      - machines
      title: Shop
      type: object
    StockCounted:
      description: How much of a material there is at the event's time. Later starts, completions and arrivals change
        it.
      properties:
        material:
          description: The name of the material.
          maxLength: 200
          minLength: 1
          type: string
        quantity:
          description: 'What is free to use: without what begun work has taken, and without what is still within its wait.'
          maximum: 1000000000.0
          minimum: -1000000000.0
          type: number
      required:
      - material
      - quantity
      title: StockCounted
      type: object
    Unscheduled:
      description: An order that is not planned, and why.
      properties:
        order:
          description: The id of the order.
          type: string
        operation:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The operation that cannot be planned, if one is the cause.
        reason:
          description: The cause, as a sentence for a planner.
          type: string
        code:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The kind of cause, for programs. Later releases may add values, and the first release gave none.
      required:
      - order
      - reason
      title: Unscheduled
      type: object
