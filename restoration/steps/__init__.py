"""One folder a task. A folder with a ``spec.py`` gets a command, a page, batches and chains."""

import importlib
import pkgutil

from restoration.steps.spec import Spec


def specs() -> dict[str, Spec]:
    """Every step by its name, in the order of the menus."""
    folders = (found.name for found in pkgutil.iter_modules(__path__) if found.ispkg)
    found = [importlib.import_module(f"{__name__}.{name}.spec").SPEC for name in folders]
    return {spec.name: spec for spec in sorted(found, key=lambda spec: (spec.place, spec.name))}


def usual_name(name: str) -> str:
    """The name of the step that has this alias, or else the name as it is."""
    return next((spec.name for spec in specs().values() if name in spec.aliases), name)


def paged_specs() -> dict[str, Spec]:
    """The steps that have a page: those whose input can be shown."""
    return {name: spec for name, spec in specs().items() if spec.takes != "matrix"}
