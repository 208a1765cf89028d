"""What a shop stores. A change to a row here is a change to the stored format.

| part | modules |
| --- | --- |
| The rows, and the times in them | `rows`, `instants` |
| Tables of rows, and their stored form | `storage`, with `upgrade` for earlier formats |
| Finding the rows that are old enough to remove | `expiry` |
| Counting the changes since the last plan | `versions` |
"""
