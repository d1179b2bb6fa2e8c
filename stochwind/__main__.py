import sys

from stochwind.cli import main

sys.exit(main())
