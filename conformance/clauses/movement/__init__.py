"""Movement's postconditions, together with the deaths and births that hide parts of it.

`scene` reads off what two snapshots show outright, `plans` lists what each agent may have done,
and `demands` says what each plan requires of the others and of the order of turns.
"""
