"""The public functions' parameters, and the commands' flags and choices.

``python tests/released/surface.py`` adds the installed version's to ``surface.json``.
"""

import inspect
import json
from pathlib import Path
from unittest import mock

import restoration
from restoration.cli.arguments import parse
from restoration.engine.flags import Parser
from restoration.steps import specs

FILE = Path(__file__).with_suffix(".json")


def surface():
    """For each function or command, its words. A parameter that has a place is ``place:name``."""
    found = {}
    for name in set(restoration.__all__) - {"__version__", "InputError"}:
        parameters = inspect.signature(getattr(restoration, name)).parameters.values()
        found[f"{name}()"] = {
            each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}"
            for place, each in enumerate(parameters)
        }
    with mock.patch.object(Parser, "__init__", autospec=True, side_effect=Parser.__init__) as made:
        parse(["app"])
    for parser in (call.args[0] for call in made.call_args_list):
        found[parser.prog] = {
            word
            for action in parser._actions
            for flag in action.option_strings
            for word in (flag, *(f"{flag}={choice}" for choice in action.choices or ()))
        }
    for name, spec in specs().items():
        for key, option in spec.settings.options().items():
            found[f"restoration {name}"] |= {f"{key}={choice}" for choice in option.choices or ()}
    return found


def released():
    return {owner: set(words.split()) for owner, words in json.loads(FILE.read_text()).items()}


if __name__ == "__main__":
    old, new = released(), surface()
    both = {key: sorted(old.get(key, set()) | new.get(key, set())) for key in sorted(old | new)}
    FILE.write_text(json.dumps({key: " ".join(both[key]) for key in both}, indent=0) + "\n")
