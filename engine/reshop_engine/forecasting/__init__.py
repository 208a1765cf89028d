"""When the orders of a schedule will really end, from many simulated runs of the shop. See docs/forecast.md.

`tasks` turns a schedule into arrays, `kernel` runs the shop once for each sample, and `outcomes` reads dates and
chances from the samples.
"""

from reshop_engine.forecasting.outcomes import NO_CORRECTION, Correction, Outcomes
from reshop_engine.forecasting.sampling import forecast, sample_outcomes

__all__ = ["NO_CORRECTION", "Correction", "Outcomes", "forecast", "sample_outcomes"]
