"""Run every benchmark of speed, one after the other. Each prints the hardware and the versions that it used.

python benchmarks/all.py [SPECTRA MATRIX]     (waves.py needs those two files, and is left out without them)
"""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    names = (
        "load_flow",
        "planning",
        "controls",
        "contingencies",
        "curtailment",
        "hosting",
        "sde",
        "wind",
        "dynamics",
        "starting",
    )
    commands = [[f"{name}.py"] for name in names]
    failed = []
    for name, *arguments in commands + [["waves.py", *sys.argv[1:]]] * (len(sys.argv) > 1):
        print(f"\n## {name}\n", flush=True)
        if subprocess.run([sys.executable, Path(__file__).with_name(name), *arguments]).returncode:
            failed.append(name)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
