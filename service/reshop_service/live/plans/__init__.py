"""Which plan is published, and when. It does not read the `floor`.

`publishing` gives revisions and decides whether a better plan gains enough. `short_stops` and `decisions` keep earlier
plans that the shop may go back to. `dispatch` makes each machine's list from a plan.
"""
