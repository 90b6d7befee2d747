"""A short run of the comparison of answers, always on the same graphs and queries. Release 1.0 fails it."""

import subprocess
import sys
from pathlib import Path

OPTIONS = "--seed 6 --first 1 --graphs 6 --queries 50 --shrink 20"

sys.exit(subprocess.call([Path(__file__).parent / "agree/run", *OPTIONS.split()]))
