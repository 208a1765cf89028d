"""Events as they are sent: their bytes, their headers and their sources. It knows nothing of a shop's state.

`decoding` reads a record and `encoding` writes one. `exports` says which export an event came from.
"""
