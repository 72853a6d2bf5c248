"""What each social rule demands of the snapshots on either side of it, in any order of turns.

Nothing here searches. A step that meets these clauses still needs a witness, and what only the
order of turns rules out is left to the refuter.
"""
