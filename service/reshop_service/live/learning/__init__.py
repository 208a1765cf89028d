"""What a shop learns from its own reports. Only the runs and the resets are stored: every figure follows from rows.

| step | module |
| --- | --- |
| Which operations were on each machine, and when | `stays` |
| From an operation's reports to its real and standard run time | `measuring` |
| Keeping the stored runs true as events come, in any order | `run_log` |
| From runs to factors and spreads | `estimates`, with `outliers` and `effects` for the statistics |
| Failures and arrivals | `failures`, `arrivals` |
| What a shop asks: the factors to plan with, and the `Uncertainty` | `learner` |
| What a planner sees and downloads | `report` |
"""
