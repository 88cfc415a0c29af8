"""The table of tasks. Commands and pages are made from it."""

from restoration.runs.rows import align, hdr, solve

HDR, SOLVE = hdr.TASK, solve.TASK

TASKS = {row.TASK.name: row.TASK for row in (hdr, align)}
COMMANDS = {**TASKS, SOLVE.name: SOLVE}  # a task also has a page
