"""`python -m pipeline`, which is also `holter`."""

import sys

from pipeline.entry.process import prepared_process
from pipeline.support.name_clashes import NameClashError, explained

WRONG_CALL = 2
INTERRUPTED = 130  # the shell's status after Ctrl-C


def main() -> int:
    """Run the command line and return the exit status."""
    try:
        with explained(), prepared_process():
            from pipeline.entry.command import run  # loads numpy, so only now

            return run(sys.argv[1:])
    except NameClashError as error:
        print(f"holter: {error}", file=sys.stderr)
        return WRONG_CALL
    except KeyboardInterrupt:
        print("Interrupted. Finished records are saved; the same command resumes.", file=sys.stderr)
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
