"""Statistics over ensembles of runs: comparison and reproduction."""
