"""What both of the bundle's programs run."""

import sys

from renewdesk.cli import main

sys.exit(main())
