"""With this folder on PYTHONPATH, every process finds the toy experiment in vptui's catalog."""

import os
import sys
from importlib.machinery import PathFinder
from pathlib import Path


class CatalogWithToys:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name != "vptui.experiments.catalog":
            return None
        spec = PathFinder.find_spec(name, path)
        spec.submodule_search_locations.append(str(Path(__file__).parent / "catalog"))
        return spec


sys.meta_path.insert(0, CatalogWithToys)

if "TOY_HOST" in os.environ:  # Stands in for another host that shares the store.
    system, _, *rest = os.uname()
    os.uname = lambda: os.uname_result((system, os.environ["TOY_HOST"], *rest))
