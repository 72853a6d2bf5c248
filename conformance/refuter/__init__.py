"""Proves that no legal run gives a step, starting from what the search could not match.

`whereabouts` and `meetings` say who may have been where, and who may have changed what. `piece`
runs a few agents through the reference in every order and with every choice, while `outside` lets
all the others be anything that they could have been, with the values of `unknowns`. If no such run
gives what was observed of those few, no legal run does. `land`, `arrivals` and `parentage` need no
runs, `wording` names the clause, and `proof` tries each in turn. `groups` cuts out neighbours whom
nobody else can affect, and `enumeration` tries every script of such a group, or of a tiny world.

Everything here must err on the side of the program: whatever is not certain is allowed.
"""
