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
      reshop.operation.started:
        $ref: '#/components/messages/reshop.operation.started'
      reshop.operation.progressed:
        $ref: '#/components/messages/reshop.operation.progressed'
      reshop.operation.interrupted:
        $ref: '#/components/messages/reshop.operation.interrupted'
      reshop.operation.completed:
        $ref: '#/components/messages/reshop.operation.completed'
      reshop.operation.pinned:
        $ref: '#/components/messages/reshop.operation.pinned'
      reshop.operation.unpinned:
        $ref: '#/components/messages/reshop.operation.unpinned'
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
    - $ref: '#/channels/events/messages/reshop.machine.down'
    - $ref: '#/channels/events/messages/reshop.machine.up'
    - $ref: '#/channels/events/messages/reshop.machine.set_up'
    - $ref: '#/channels/events/messages/reshop.downtime.planned'
    - $ref: '#/channels/events/messages/reshop.downtime.cancelled'
    - $ref: '#/channels/events/messages/reshop.operation.started'
    - $ref: '#/channels/events/messages/reshop.operation.progressed'
    - $ref: '#/channels/events/messages/reshop.operation.interrupted'
    - $ref: '#/channels/events/messages/reshop.operation.completed'
    - $ref: '#/channels/events/messages/reshop.operation.pinned'
    - $ref: '#/channels/events/messages/reshop.operation.unpinned'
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.shop.configured
          subject:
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
          data:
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
      summary: Work to be done. A due date with no time of day means the end of that day.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.order.placed
          subject:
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
          data:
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
      summary: Ends an order's hold, and sets its release to `at` or else to the event's time.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.order.released
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.order.held
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.order.cancelled
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.order.closed
          subject:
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
          data:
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
    reshop.machine.down:
      name: reshop.machine.down
      summary: A machine has stopped, and stays down until `machine.up`. Send it again to revise the estimate.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.machine.down
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.machine.up
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.machine.set_up
          subject:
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
          data:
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
      summary: Maintenance or an absence. It replaces the one with its id.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.downtime.planned
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.downtime.cancelled
          subject:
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
          data:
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
    reshop.operation.started:
      name: reshop.operation.started
      summary: Work has begun. The machine and the resources default to the plan's.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.started
          subject:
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
          data:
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
      summary: 'How much is left: `remaining_minutes`, or else the cumulative `quantity_done`.'
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.progressed
          subject:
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
          data:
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
      summary: Work has left its machine. The rest is planned anew, on any of its machines, with a new setup.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.interrupted
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.completed
          subject:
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
          data:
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
    reshop.operation.pinned:
      name: reshop.operation.pinned
      summary: Fixes an operation's machine, and perhaps its earliest start.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.pinned
          subject:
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
          data:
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
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            maxLength: 1000
            minLength: 1
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.operation.unpinned
          subject:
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
          data:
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
    reshop.schedule.published:
      name: reshop.schedule.published
      summary: A plan for a shop. `kind` is "repair", "improved" or "tick"; later releases may add values.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.schedule.published
          subject:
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
          data:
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
      summary: The next operations of one machine, in running order.
      payload:
        description: The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened
          there.
        properties:
          specversion:
            const: '1.0'
            type: string
          id:
            type: string
          source:
            maxLength: 1000
            minLength: 1
            type: string
          type:
            type: string
            const: reshop.dispatch.published
          subject:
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
          data:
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
      description: When a machine or resource works. A closed date cancels the shifts that start on it.
      properties:
        id:
          maxLength: 200
          minLength: 1
          type: string
        shifts:
          items:
            $ref: '#/components/schemas/Shift'
          maxItems: 100
          type: array
        closed:
          default: []
          items:
            format: date
            type: string
          type: array
        overtime:
          default: []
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
          type: string
        id:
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
          items:
            maxLength: 200
            minLength: 1
            type: string
          type: array
        from:
          maxLength: 200
          minLength: 1
          type: string
        to:
          maxLength: 200
          minLength: 1
          type: string
        minutes:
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
    DispatchList:
      description: The next operations of one machine, in running order.
      properties:
        shop:
          type: string
        machine:
          type: string
        revision:
          type: integer
        operations:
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
          maxLength: 200
          minLength: 1
          type: string
      required:
      - id
      title: DowntimeCancelled
      type: object
    DowntimePlanned:
      description: Maintenance or an absence. It replaces the one with its id.
      properties:
        resource:
          maxLength: 200
          minLength: 1
          type: string
        start:
          format: date-time
          type: string
        end:
          format: date-time
          type: string
        id:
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
    Kpis:
      description: Every objective term, in minutes unless it is a count, and their weighted sum.
      properties:
        makespan:
          default: 0
          type: number
        tardiness:
          default: 0
          type: number
        earliness:
          default: 0
          type: number
        late_orders:
          default: 0
          type: integer
        queue:
          default: 0
          type: number
        setup:
          default: 0
          type: number
        start_shift:
          default: 0
          type: number
        machine_changes:
          default: 0
          type: integer
        cost:
          default: 0
          type: number
      title: Kpis
      type: object
    Machine:
      description: Does one operation at a time, unless it is unlimited (a bench or a subcontractor).
      properties:
        id:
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
        unlimited:
          default: false
          type: boolean
        repair_minutes:
          anyOf:
          - maximum: 5270400
            minimum: 0
            type: number
          - type: 'null'
          default: null
      required:
      - id
      title: Machine
      type: object
    MachineDown:
      description: A machine has stopped, and stays down until `machine.up`. Send it again to revise the estimate.
      properties:
        machine:
          maxLength: 200
          minLength: 1
          type: string
        expected_up:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
        reason:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - machine
      title: MachineDown
      type: object
    MachineSetUp:
      description: Says which family a machine is set up for, where no `operation.started` has.
      properties:
        machine:
          maxLength: 200
          minLength: 1
          type: string
        family:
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
          maxLength: 200
          minLength: 1
          type: string
      required:
      - machine
      title: MachineUp
      type: object
    Operation:
      description: 'A step of an order. With no `after` it follows the one listed before it; `after: []` follows nothing.'
      properties:
        id:
          maxLength: 200
          minLength: 1
          type: string
        machines:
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
        after:
          anyOf:
          - items:
              maxLength: 200
              minLength: 1
              type: string
            type: array
          - type: 'null'
          default: null
        needs:
          default: []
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
          maximum: 5270400
          minimum: 0
          type: number
      required:
      - id
      - machines
      title: Operation
      type: object
    OperationCompleted:
      description: An operation is done.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      - operation
      title: OperationCompleted
      type: object
    OperationInterrupted:
      description: Work has left its machine. The rest is planned anew, on any of its machines, with a new setup.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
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
        quantity_done:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
      required:
      - order
      - operation
      title: OperationInterrupted
      type: object
    OperationProgressed:
      description: 'How much is left: `remaining_minutes`, or else the cumulative `quantity_done`.'
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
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
        quantity_done:
          anyOf:
          - maximum: 1000000000.0
            minimum: 0
            type: number
          - type: 'null'
          default: null
      required:
      - order
      - operation
      title: OperationProgressed
      type: object
    OperationStarted:
      description: Work has begun. The machine and the resources default to the plan's.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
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
      required:
      - order
      - operation
      title: OperationStarted
      type: object
    OperationUnpinned:
      description: Removes an operation's pin.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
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
          maxLength: 200
          minLength: 1
          type: string
        run_minutes:
          default: 0
          maximum: 5270400
          minimum: 0
          type: number
        unit_minutes:
          default: 0
          maximum: 5270400
          minimum: 0
          type: number
        setup_minutes:
          default: 0
          maximum: 5270400
          minimum: 0
          type: number
      required:
      - machine
      title: Option
      type: object
    Order:
      description: Work to be done. A due date with no time of day means the end of that day.
      properties:
        id:
          maxLength: 200
          minLength: 1
          type: string
        operations:
          items:
            $ref: '#/components/schemas/Operation'
          maxItems: 5000
          minItems: 1
          type: array
        quantity:
          default: 1
          maximum: 1000000000.0
          minimum: 0
          type: number
        release:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
        due:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
        weight:
          default: 1
          maximum: 1000000000.0
          minimum: 0
          type: number
        after:
          default: []
          items:
            maxLength: 200
            minLength: 1
            type: string
          type: array
        held:
          default: false
          type: boolean
      required:
      - id
      - operations
      title: Order
      type: object
    OrderCancelled:
      description: Drops an order. Its running work stays on the machine until it is completed or interrupted.
      properties:
        order:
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
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      title: OrderClosed
      type: object
    OrderHeld:
      description: Takes an order out of the plan until it is released. Its running work stays on the machine.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
      required:
      - order
      title: OrderHeld
      type: object
    OrderReleased:
      description: Ends an order's hold, and sets its release to `at` or else to the event's time.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        at:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
      required:
      - order
      title: OrderReleased
      type: object
    Overtime:
      description: Extra working time outside the shifts.
      properties:
        start:
          format: date-time
          type: string
        end:
          format: date-time
          type: string
      required:
      - start
      - end
      title: Overtime
      type: object
    Pin:
      description: Fixes an operation's machine, and perhaps its earliest start.
      properties:
        order:
          maxLength: 200
          minLength: 1
          type: string
        operation:
          maxLength: 200
          minLength: 1
          type: string
        machine:
          maxLength: 200
          minLength: 1
          type: string
        not_before:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
      required:
      - order
      - operation
      - machine
      title: Pin
      type: object
    Resource:
      description: A tool, a jig or an operator's post, held from an operation's start to its end.
      properties:
        id:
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
      required:
      - id
      title: Resource
      type: object
    Schedule:
      description: A plan for a shop. `kind` is "repair", "improved" or "tick"; later releases may add values.
      properties:
        shop:
          type: string
        revision:
          default: 1
          type: integer
        kind:
          default: improved
          type: string
        now:
          format: date-time
          type: string
        caused_by:
          default: []
          items:
            $ref: '#/components/schemas/Cause'
          type: array
        kpis:
          $ref: '#/components/schemas/Kpis'
        operations:
          items:
            $ref: '#/components/schemas/ScheduledOperation'
          type: array
        orders:
          default: []
          items:
            $ref: '#/components/schemas/ScheduledOrder'
          type: array
        unscheduled:
          default: []
          items:
            $ref: '#/components/schemas/Unscheduled'
          type: array
        warnings:
          default: []
          items:
            $ref: '#/components/schemas/ScheduleWarning'
          type: array
        part:
          default: 1
          type: integer
        parts:
          default: 1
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
          type: string
        message:
          type: string
      required:
      - code
      - message
      title: ScheduleWarning
      type: object
    ScheduledOperation:
      description: One operation's place in the plan. `status` is "planned" or "running"; later releases may add values.
      properties:
        order:
          type: string
        operation:
          type: string
        machine:
          type: string
        resources:
          default: []
          items:
            type: string
          type: array
        start:
          format: date-time
          type: string
        end:
          format: date-time
          type: string
        setup_minutes:
          default: 0
          type: number
        status:
          default: planned
          type: string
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
          type: string
        end:
          format: date-time
          type: string
        due:
          anyOf:
          - format: date-time
            type: string
          - type: 'null'
          default: null
        late_minutes:
          default: 0
          type: number
      required:
      - id
      - end
      title: ScheduledOrder
      type: object
    Shift:
      description: Working hours on the wall clock. An end at or before the start is on the next day.
      properties:
        days:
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
          pattern: ^(([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$
          type: string
        end:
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
          maxLength: 200
          minLength: 1
          pattern: ^[^/]+$
          type: string
        timezone:
          default: UTC
          maxLength: 200
          minLength: 1
          type: string
        calendars:
          default: []
          items:
            $ref: '#/components/schemas/Calendar'
          maxItems: 1000
          type: array
        machines:
          items:
            $ref: '#/components/schemas/Machine'
          maxItems: 10000
          type: array
        resources:
          default: []
          items:
            $ref: '#/components/schemas/Resource'
          maxItems: 10000
          type: array
        changeovers:
          default: []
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
              - start_shift
              - machine_changes
            type: object
          - type: 'null'
          default: null
        freeze_minutes:
          default: 0
          maximum: 5270400
          minimum: 0
          type: number
        repair_minutes:
          default: 120
          maximum: 5270400
          minimum: 0
          type: number
        overrun_minutes:
          default: 10
          maximum: 5270400
          minimum: 0
          type: number
      required:
      - id
      - machines
      title: Shop
      type: object
    Unscheduled:
      description: An order that is not planned, and why.
      properties:
        order:
          type: string
        operation:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        reason:
          type: string
      required:
      - order
      - reason
      title: Unscheduled
      type: object
