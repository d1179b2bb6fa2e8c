"""Where the project and the files that released versions saved stand."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "stored" / "v1"
SEA_FILE = ROOT / "cases" / "san-francisco-sea.json"
