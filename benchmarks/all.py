"""Run every benchmark of speed, one after the other. Each prints the hardware and the versions that it used."""

import subprocess
import sys
from pathlib import Path

NOT_TIMED = {"all", "timing", "validation"}

if __name__ == "__main__":
    failed = []
    for script in sorted(Path(__file__).parent.glob("*.py")):
        if script.stem not in NOT_TIMED:
            print(f"\n## {script.stem}\n", flush=True)
            failed += [script.stem] * bool(subprocess.run([sys.executable, script]).returncode)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
