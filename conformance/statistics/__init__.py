"""Statistics over ensembles of runs: comparison, reproduction and calibration."""
