"""What the engine raises, apart from `InputError`."""


class Infeasible(Exception):
    """The paper's algorithm ended without a plan that keeps the rules. No other algorithm raises this."""
