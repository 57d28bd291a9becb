"""A recording's way from file to result: `analyze` makes an `Analysis`, `load` reads one back."""
