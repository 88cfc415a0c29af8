"""Runs one step, for the engine and for the step's own function."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from restoration.base.errors import InputError
from restoration.base.settings import Settings
from restoration.media.strokes import Stroke, bitmap_size, wrong_size
from restoration.steps.context import Context
from restoration.steps.result import Result
from restoration.steps.spec import Spec

# Strokes are drawn in 32-bit fixed point, and OpenCV's lines are at most 32767 pixels thick.
_FARTHEST = 1e7
_LARGEST_RADIUS = 16000
_LARGEST_BITMAP = 300_000_000  # pixels, as for any image
_SHAPES = ("line", "rectangle", "bitmap")


def run_step(
    spec: Spec,
    source: object,
    settings: Settings,
    strokes: Iterable[Stroke] = (),
    context: Context | None = None,
) -> Result[Any]:
    """``run`` of the step's folder, on a clip, a cube or a matrix file."""
    strokes = checked_strokes(spec, list(strokes))
    result: Result[Any] = spec.load("run").run(source, settings, strokes, context or Context())
    check_masks(strokes, result)
    return result


def checked_strokes(spec: Spec, entries: Any) -> tuple[Stroke, ...]:
    """Strokes, or their JSON form, as values that can be drawn and serve as keys."""
    if not isinstance(entries, list):
        raise InputError("The strokes must be a list.")
    return tuple(_stroke(spec, entry, number) for number, entry in enumerate(entries, 1))


def strokes_to_json(strokes: Iterable[Stroke]) -> list[dict[str, Any]]:
    """Strokes as recipes and the viewer hold them."""
    return [
        {key: v for key, v in vars(stroke).items() if v != "" and (v is not None or key == "frame")}
        for stroke in strokes
    ]


def check_masks(strokes: Sequence[Stroke], result: Result[Any]) -> None:
    """Refuse a mask that was made for other inputs."""
    for stroke in (stroke for stroke in strokes if stroke.shape == "bitmap"):
        across, down = (round(last) + 1 for last in stroke.points[-1])
        if (down, across) != result.whole.shape:
            raise wrong_size(stroke.source, (across, down), result.whole.shape[::-1])
        if stroke.frame is not None and stroke.frame >= len(result.input):
            raise InputError(
                f"The mask {stroke.source} is for frame {stroke.frame}, "
                f"but the last frame is {len(result.input) - 1}."
            )


def _stroke(spec: Spec, entry: Any, number: int) -> Stroke:
    try:
        loose = entry if isinstance(entry, Stroke) else Stroke(**entry)
        points = tuple((float(x), float(y)) for x, y in loose.points)
        span = None if loose.span is None else tuple(loose.span)
        stroke = replace(loose, points=points, radius=float(loose.radius), span=span)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"Stroke {number} is not a brush with a list of x, y points.") from None
    stroke = replace(stroke, offset=_offset(stroke, number))
    frames = [each for each in (stroke.frame, stroke.grid) if each is not None]
    bad_frame = any(type(each) is not int or each < 0 for each in frames)
    bad_bitmap = stroke.shape == "bitmap" and not _is_valid_bitmap(stroke)
    faults = {
        f"an unknown brush, {stroke.brush!r}": all(b.name != stroke.brush for b in spec.brushes),
        "no points": not points,
        "a point far outside any picture": not all(abs(v) <= _FARTHEST for p in points for v in p),
        f"a radius outside 0 to {_LARGEST_RADIUS}": not 0 <= stroke.radius <= _LARGEST_RADIUS,
        "a frame that is not a whole number from 0": bad_frame,
        "a span that is not a first and a last frame": not _is_valid_span(stroke),
        "a span, which its brush does not take": span is not None
        and not any(b.timed for b in spec.brushes if b.name == stroke.brush),
        "an offset, which its brush does not take": stroke.offset is not None
        and not any(b.cloning for b in spec.brushes if b.name == stroke.brush),
        f"an unknown shape, {stroke.shape!r}": stroke.shape not in _SHAPES,
        "a bitmap that is not a PNG as large as its points say": bad_bitmap,
        "an erase that is not true or false": not isinstance(stroke.erase, bool),
    }
    for fault, found in faults.items():
        if found:
            raise InputError(f"Stroke {number} has {fault}.")
    return stroke


def _offset(stroke: Stroke, number: int) -> tuple[float, float] | None:
    if stroke.offset is None:
        return None
    with suppress(TypeError, ValueError):
        across, down = stroke.offset
        if abs(across) <= _FARTHEST and abs(down) <= _FARTHEST:
            return float(across), float(down)
    raise InputError(f"Stroke {number} has an offset that is not an x, y distance in pixels.")


def _is_valid_span(stroke: Stroke) -> bool:
    if (span := stroke.span) is None:
        return True
    return [*map(type, span)] == [int, int] and 0 <= span[0] <= span[1] and stroke.frame is None


def _is_valid_bitmap(stroke: Stroke) -> bool:
    if not (isinstance(stroke.bitmap, str) and isinstance(stroke.source, str)):
        return False
    width, height = bitmap_size(stroke.bitmap) or (0, 0)
    corners = ((0, 0), (width - 1, height - 1))
    return 0 < width * height <= _LARGEST_BITMAP and stroke.points == corners
