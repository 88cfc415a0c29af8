"""The photometric task's row."""

from restoration.engine.task import MASK_NAMES, Brush, Handover, SideFile, Task
from restoration.steps.photometric.settings import PhotometricSettings

TASK = Task(
    name="photometric",
    title="Photometric stereo",
    summary="Remove shadows and highlights under a moving light; get normals, depth and new light.",
    inputs_help="Three or more photographs from one place, each lit from another direction.",
    settings=PhotometricSettings,
    brushes=(
        Brush("object", "Object", "Paint the object; the rest is then left alone.", "#2ecc71"),
        Brush("ignore", "Not the object", "Leave this area alone.", "#e74c3c"),
    ),
    files=(
        SideFile(
            "lights",
            "Lights",
            "An RTI .lp file, or x y z for each photograph. Without it they are estimated.",
            ("*.lp", "lights.*", "light*dir*"),
        ),
        SideFile(
            "intensities",
            "Intensities",
            "Each light's power: one number a line, or R G B.",
            ("*intensit*",),
        ),
        SideFile("mask", "Mask", "A picture that is not zero on the object.", MASK_NAMES),
    ),
    handovers=(Handover("Albedo", "albedo.png", "inpaint"),),
)
