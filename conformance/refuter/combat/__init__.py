"""Combat's postconditions, as demands on what each agent did and on the order of turns.

`field` reads the two snapshots, `plans` lists what each agent may have done, `timeline` says who
stood where at any turn, `demands` states the rule, and `succession` adds bequests and replacements.
`judge` solves them exactly, so it also proves that a victim was passed over, as no small piece can.
"""
