"""What ``restoration photometric`` takes."""

from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.spec import MASK_NAMES, Brush, SideFile, Spec

SPEC = Spec(
    name="photometric",
    title="Photometric stereo",
    short_title="Photometric",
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
            "lights",
            ("*.lp", "lights.*", "light*dir*"),
        ),
        SideFile(
            "intensities",
            "Intensities",
            "Each light's power: one number a line, or R G B.",
            "intensities",
            ("*intensit*",),
        ),
        SideFile("mask", "Mask", "A picture that is not zero on the object.", "mask", MASK_NAMES),
    ),
    pixel_bytes=80,
    damage="Each photograph gets blots. Use ones without shadows.",
    place=3,
)
