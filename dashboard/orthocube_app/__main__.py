"""``python -m orthocube_app`` is the ``orthocube`` command."""

import sys

from orthocube_app.cli import main

if __name__ == "__main__":
    sys.exit(main())
