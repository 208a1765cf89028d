"""Everything that touches Kafka.

| part | modules |
| --- | --- |
| The worker | `worker` joins the group, and makes an `assignment` at each rebalance, which starts with `recovery` |
| The runtime's ports | `inputs` (with `relay`), `checkpoint` (in the form of `changelog`) and `publisher` |
| Fencing | `producer` and `lease` |
| Topics | `topics` describes them, `provisioning` creates and checks them, and `monitor` watches them |
| Losses and stalls | `health` |
| Answering over HTTP | `shop_source`, with `standby` for the shops of other workers |
| The commands and the client | `clients`, `connection`, `connectivity` and `dead_letters` |
| Logging in with a token | `oauth` and `token_urls` |
| Bringing shops from a data folder | `migration` |
| Faults of Faust and aiokafka | `corrections` |
"""
