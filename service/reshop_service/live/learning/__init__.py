"""What a shop learns from its own reports. Only runs, resets and some dates are stored, and all figures follow.

| step | module |
| --- | --- |
| Which operations were on each machine, and when | `stays` |
| From an operation's reports to its real and standard run time | `measuring` |
| Keeping the stored runs true as events come, in any order | `run_log` |
| From runs to factors and spreads | `estimates`, with `outliers` and `effects` for the statistics |
| Failures and arrivals | `failures`, `arrivals` |
| What a shop asks: the factors to plan with, and the `Uncertainty` | `learner` |
| How often forecast dates have held, and their correction | `track_record` |
| What a planner sees and downloads | `report` |
"""
