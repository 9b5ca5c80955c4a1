import sys

from renewdesk.cli import main

sys.exit(main())
