"""`python -m tara` is the `tara` command."""

import sys

from tara.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
