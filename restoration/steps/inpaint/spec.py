"""What ``restoration inpaint`` takes."""

from restoration.steps.inpaint.settings import InpaintSettings
from restoration.steps.spec import MASK_NAMES, Brush, SideFile, Spec

SPEC = Spec(
    name="inpaint",
    title="Inpaint",
    summary="Paint over scratches, dust, text or an unwanted object, and it is filled in.",
    inputs_help="One picture, grey or colour, of any depth; or a video, or its frames.",
    settings=InpaintSettings,
    brushes=(
        Brush("fill", "Fill this", "Mark damage to be filled.", "#e74c3c", timed=True),
        Brush(
            "follow",
            "Follow this",
            "Mark an object in one frame. Paint or erase on another to correct it from there.",
            "#f39c12",
            per_frame=True,
            timed=True,
        ),
        Brush(
            "heal",
            "Heal",
            "Copy from a source, and blend it in. The first click picks the source, "
            "as does Alt-click.",
            "#3498db",
            cloning=True,
        ),
    ),
    files=(
        SideFile(
            "mask",
            "Mask",
            "A picture of the same size that is not black at the damage. For a clip, "
            "also a folder or a zip with one for each frame.",
            "mask",
            MASK_NAMES,
            per_frame=True,
        ),
    ),
    takes="image",
    or_frames=True,
    fills_gaps=True,
    damage="The picture gets scratches, and their mask.",
    clip_sample="removal",
    place=5,
)
