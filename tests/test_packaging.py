import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def list_source_files() -> dict[str, Path]:
    """Each file that must ship, by its path in the wheel."""
    return {
        "/".join([*package.split("."), *path.relative_to(ROOT / folder).parts]): path
        for package, folder in SETUP["package-dir"].items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_every_file_of_the_package_ships():
    shipped = set()
    for package in SETUP["packages"]:
        root = max((name for name in SETUP["package-dir"] if package.startswith(name)), key=len)
        folder = ROOT.joinpath(SETUP["package-dir"][root], *package.removeprefix(root).split("."))
        assert folder.is_dir(), package
        for pattern in ("*.py", *SETUP["package-data"].get(package, ())):
            shipped |= set(folder.glob(pattern))
    assert sorted(name for name, path in list_source_files().items() if path not in shipped) == []
