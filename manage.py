#!/usr/bin/env python
"""The `rainportal` command, under the name that Django users expect."""

import sys

from rainportal.main import main

if __name__ == "__main__":
    sys.exit(main())
