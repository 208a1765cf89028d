"""What is known about the shop floor. Each class keeps a table of `state`, and `floor.Floor` holds them all.

| subject | modules |
| --- | --- |
| The shop's configuration | `shop_index` |
| Machines and resources | `machines`, `breakdowns`, and `periods` for planned downtime and overtime |
| Orders | `order_book`, `definitions` |
| Reports on operations | `progress`, `history` |
| Materials | `stock`, `stock_changes`, `receipts` |
"""
