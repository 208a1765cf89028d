"""Simulated annealing on the whole model, for any objective.

A plan is a sequence sorted by start, so no move can close a cycle, whatever resources the operations hold. A move
gives a few operations a new place, machine or wait. The plan is re-timed from the first place that changed, and
abandoned as soon as an estimate shows that it cannot be accepted.
"""
