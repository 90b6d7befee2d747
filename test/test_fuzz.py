"""A short run of the fuzzer, always on the same inputs, without sanitizers."""

import subprocess
import sys
from pathlib import Path

sys.exit(subprocess.call([Path(__file__).parent / "fuzz/fuzz.py", "--seed", "1", "--count", "4000", "--seconds", "60"]))
