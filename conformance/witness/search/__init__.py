"""One search for the choices of any step, driven by the reference's own turns.

`store` keeps every version of every value. `turns` cuts a step into transactions, and `history`
runs them on the store, again only where what they read has changed. `hints` answers their questions
to suit the observed end, `ordering` gives them their first times, and `bargains` refines those of a
sweep of Trade. `distance` measures what is still wrong, and `repair` tries `changes` of times and
answers until nothing is. Nothing here is trusted: a witness counts only once it has been replayed.
"""
