"""The inpainting task's row."""

from restoration.engine.task import MASK_NAMES, Brush, SideFile, Task
from restoration.steps.inpaint.settings import InpaintSettings

TASK = Task(
    name="inpaint",
    title="Inpaint",
    summary="Paint over scratches, dust, text or an unwanted object, and it is filled in.",
    inputs_help="One picture, grey or colour, of any depth.",
    settings=InpaintSettings,
    brushes=(Brush("fill", "Fill this", "Mark damage to be filled.", "#e74c3c"),),
    files=(
        SideFile(
            "mask",
            "Mask",
            "A picture of the same size that is not black at the damage.",
            MASK_NAMES,
        ),
    ),
    single_input=True,
)
