"""Annealing in sweeps from left to right, on the graph of routings and machine queues.

A move reorders the heads of one or two queues. Nothing behind them is timed to judge it. Its effect on every order is
read from the *tails*: for each operation and each order, the longest path from the one to the end of the other. So a
move takes as long in a large shop as in a small one.
"""
