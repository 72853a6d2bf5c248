"""From snapshots to a verdict: `trace` streams a file, `step` judges one step of it, and
`segment` one stretch of rules between two snapshots.
"""
