import subprocess
import sys


def test_a_wave_report_loads_no_compiler():
    script = "import sys, stochwind.reports.waves; print(*{'numba', 'sympy', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.split() == [b"pandas"]
