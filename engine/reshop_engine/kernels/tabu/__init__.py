"""Tabu search for makespan on the disjunctive graph of the machines.

It sees routings, releases, waits and changeovers, but no calendars or resources: its plans are re-timed by the full
rules before they count. Each step takes the best move of an operation on one critical path, judged by heads and tails.
"""
