import sys

from stochwind.cli import console

sys.exit(console())
