"""Running a `LiveShop` outside the service.

`what_ifs` tries events on a copy of a shop. `replay` drives shops from a sequence of events.
"""
