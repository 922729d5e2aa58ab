"""`python -m orbitour` is the `orbitour` command."""

import sys

from orbitour.cli import main

sys.exit(main())
