"""Reads a dialect from what was observed, and says how far the evidence bears out each setting.

`reading` counts the evidence, `search` tries what no count could settle, and `alternatives` sorts
the other values of each setting. Only the checker, by passing every step, makes a run explained.
"""
