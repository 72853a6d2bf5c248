"""The trace format: its records, and reading and writing them."""
