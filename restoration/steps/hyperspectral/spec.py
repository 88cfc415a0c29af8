"""What ``restoration hyperspectral`` takes."""

from restoration.steps.hyperspectral.settings import HyperspectralSettings
from restoration.steps.spec import MASK_NAMES, Brush, SideFile, Spec

SPEC = Spec(
    name="hyperspectral",
    title="Hyperspectral",
    summary="Fill dead lines and gaps in a spectral cube; remove its stripes, spikes and noise.",
    inputs_help="One cube: ENVI (also zipped), multi-band TIFF or GeoTIFF, .mat, .npy or .npz.",
    settings=HyperspectralSettings,
    brushes=(
        Brush("band", "This band", "Replace this area in the band shown.", "#e74c3c", True),
        Brush(
            "range",
            "Range of bands",
            "Paint in the first and in the last band; all between them are replaced too.",
            "#f39c12",
            True,
        ),
        Brush("all", "All bands", "Replace these pixels in every band.", "#9b59b6"),
    ),
    files=(
        SideFile(
            "mask",
            "Mask",
            "A picture or a cube that is not zero at what is to be replaced.",
            "mask",
            MASK_NAMES,
        ),
    ),
    takes="cube",
    damage="Each band gets stripes, dead columns and spikes.",
    place=6,
)
