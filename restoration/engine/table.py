"""The table of tasks. Commands and pages are made from it."""

from restoration.engine.rows import (
    align,
    background,
    hdr,
    hyperspectral,
    inpaint,
    photometric,
    solve,
)

HDR, SOLVE = hdr.TASK, solve.TASK

TASKS = {
    row.TASK.name: row.TASK for row in (hdr, background, photometric, align, inpaint, hyperspectral)
}
COMMANDS = {**TASKS, SOLVE.name: SOLVE}  # a task also has a page
