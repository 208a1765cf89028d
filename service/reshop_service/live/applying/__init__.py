"""How an event changes the `floor`.

`handlers` has one function for each type of event. `waiting` keeps an event until the thing that it names exists.
`undo` makes the events that reverse other events.
"""
