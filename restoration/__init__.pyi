from .base.errors import InputError as InputError
from .engine.api import chain as chain
from .io.clips import read_frames as read_frames
from .io.writing import write_picture as write_picture
from .media.strokes import Stroke as Stroke
from .solvers.api import solve as solve
from .solvers.rbf.compressive import recover_compressive as recover_compressive
from .steps.align.api import align as align
from .steps.background.api import background as background
from .steps.hdr.api import hdr as hdr
from .steps.hyperspectral.api import hyperspectral as hyperspectral
from .steps.inpaint.api import inpaint as inpaint
from .steps.inpaint.api import inpaint_clip as inpaint_clip
from .steps.photometric.api import photometric as photometric
from .steps.repair.api import repair as repair
from .steps.stabilise.api import stabilise as stabilise

__version__: str
