"""When to repair, search and publish, and which shop gets the cores. It knows no broker and no database.

An adapter implements the three `ports`, restores its shops, starts a `Runtime` with them, and gives it each record:

    runtime = Runtime(context, Ports(events, state, schedules), on_failure)
    runtime.start(restored_shops)
    runtime.consume(record)
    await runtime.drain(answer_events=True)
    await runtime.stop()

Everything here runs on one event loop. Only repairs, searches and forecasts run on other threads.
"""
