"""The entry point: from the command line, through Hydra, to plain objects."""
