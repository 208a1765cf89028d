"""From the `floor` to the problem that the engine plans. It reads the floor's rows.

| part | modules |
| --- | --- |
| Building the problem | `problems`, and `warnings` for what a problem cannot show |
| Work that has begun | `begun_work`, from `work_left`, `setups_ahead` and `timekeeping` |
| Work that has ended | `finished_work` |
| The other direction, from a problem to events | `problem_events` |
"""
