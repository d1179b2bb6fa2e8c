"""Files that another program holds open, as on Windows, imitated so that it is tested on any system."""

from pathlib import Path


def refuse(monkeypatch, method, name, times):
    """Have a method of Path fail so many times for one file, as Windows does while another program holds it."""
    real, refusals = getattr(Path, method), iter(range(times))

    def held(path, *arguments, **options):
        if name in (path.name, *(getattr(each, "name", None) for each in arguments)) and next(refusals, -1) >= 0:
            raise PermissionError(13, "Access is denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, held)
