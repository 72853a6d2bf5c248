"""One module for each subcommand. `--help` imports them all, so they import the rest when run."""
