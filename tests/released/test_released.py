"""What was released keeps working. Entries here are only ever added."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import restoration
from restoration.cli.arguments import parse
from restoration.runs.recipe import read_recipe, strokes_to_json
from restoration.runs.table import COMMANDS

HERE = Path(__file__).parent
ARGUMENTS = {
    "hdr": "frames",
    "align": "frames",
    "background": "frames",
    "photometric": "frames lights intensities mask",
    "inpaint": "picture missing",
    "hyperspectral": "cube missing no_data",
    "solve": "matrix solver rank seed max_iterations tolerance progress",
    "recover_compressive": "measurements operator shape rank seed max_iterations "
    "tolerance progress",
    "read_frames": "paths",
    "write_picture": "path array like quality",
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_functions_keep_their_arguments(name):
    wanted = ARGUMENTS[name].split()
    assert list(inspect.signature(getattr(restoration, name)).parameters)[: len(wanted)] == wanted


@pytest.mark.parametrize("line", (HERE / "commands.txt").read_text().splitlines())
def test_commands_keep_their_flags(line):
    assert parse(line.split()).command == line.split()[0]


@pytest.mark.parametrize("path", sorted(HERE.glob("recipe-*.json")), ids=lambda path: path.stem)
def test_recipes_open_whole(path):
    stored = json.loads(path.read_text())
    recipe = read_recipe(COMMANDS[stored["task"]], path)
    settings = json.loads(json.dumps(dataclasses.asdict(recipe.settings)))
    assert settings.items() >= stored["settings"].items()
    assert json.loads(json.dumps(strokes_to_json(recipe.strokes))) == stored["strokes"]
