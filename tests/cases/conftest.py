import importlib.util
import sys

import pytest


@pytest.fixture(scope="session")
def load_script(project_root):
    """Imports a file of the project that is in no package, with its folder's files in reach."""

    def load(relative_path):
        path = project_root / relative_path
        spec = importlib.util.spec_from_file_location(f"{path.parent.name}_{path.stem}", path)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(path.parent)
            spec.loader.exec_module(module)
        return module

    return load
