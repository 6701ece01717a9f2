"""``python -m pavar`` is the command `pavar`."""

import sys

from pavar._api.command import main

if __name__ == "__main__":
    sys.exit(main())
