"""Pictures over plain HTTP, so that zooming and scrubbing never rerun a page's script.

An address holds a random token, and works only while some page still holds what it names.
"""

import functools
import weakref
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from restoration.base.errors import InputError
from restoration.engine.glance import Glance
from restoration.engine.outcome import Viewable
from restoration.engine.table import TASKS
from restoration.media.window import Window
from restoration.ui.activity import AWAITED, DRAWN
from restoration.ui.bench import Bench, new_token
from restoration.ui.jobs import sentence_for

REJECTED_COLOUR = (255, 0, 200)  # magenta: rare in photographs
REJECTED_OPACITY = 0.75
_MOST_PIXELS = 1 << 25  # more than an 8K screen shows
_THUMBNAIL_SIDE = 160
_LULL, _LONGEST_WAIT = 0.2, 2.0  # seconds for which a thumbnail stands back
_KEEP = {"Cache-Control": "private, max-age=3600, immutable"}

_results: weakref.WeakValueDictionary[str, Viewable] = weakref.WeakValueDictionary()
_tokens: weakref.WeakKeyDictionary[Viewable, str] = weakref.WeakKeyDictionary()
_benches: weakref.WeakValueDictionary[str, Bench] = weakref.WeakValueDictionary()


def result_address(shown: Viewable) -> str:
    """Serve a result. Its windows are under ``/view`` and single pixels under ``/value``."""
    token = _tokens.setdefault(shown, new_token())
    _results[token] = shown
    return f"/api/result/{token}"


def thumbnail_address(bench: Bench, path: Path) -> str:
    """Serve a small picture of one of a bench's inputs."""
    _benches[bench.token] = bench
    return f"/api/thumbnail/{bench.token}/{hash(path)}"


def encode(picture: np.ndarray, *, exact: bool = False) -> bytes:
    """RGB as JPEG, or RGB or RGBA as PNG if it must be ``exact``."""
    if exact:
        order = cv2.COLOR_RGBA2BGRA if picture.shape[2] == 4 else cv2.COLOR_RGB2BGR
        return cv2.imencode(".png", cv2.cvtColor(picture, order))[1].tobytes()
    full_colour = [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    flags = [cv2.IMWRITE_JPEG_QUALITY, 93, *full_colour]
    return cv2.imencode(".jpg", cv2.cvtColor(picture, cv2.COLOR_RGB2BGR), flags)[1].tobytes()


def _answering(handler: Callable[[Request], Response]) -> Callable[[Request], Response]:
    @functools.wraps(handler)
    def answer(request: Request) -> Response:
        try:
            return handler(request)
        except Exception as error:
            status = 404 if isinstance(error, InputError) else 500
            return PlainTextResponse(sentence_for(error), status)

    return answer


def _render(request: Request, *numbers: str) -> np.ndarray:
    """The window that the query describes by ``numbers``; without a size, it is one pixel."""
    outcome, query = _results.get(request.path_params["token"]), request.query_params
    if outcome is None:
        raise InputError("This result is no longer kept; reload the page.")
    try:
        frame, left, top, width, height, step = [*(int(query[n]) for n in numbers), 1, 1, 1][:6]
    except (KeyError, ValueError):
        raise InputError(f"A window needs the whole numbers {', '.join(numbers)}.") from None
    if not (
        any(layer.name == query.get("layer") for layer in outcome.layers)
        and 0 <= frame < max(len(outcome.names), 1)
        and 0 <= left < left + width <= outcome.width
        and 0 <= top < top + height <= outcome.height
        and step >= 1
        and width * height <= _MOST_PIXELS * step**2
    ):
        raise InputError("This result has no such layer, frame or window.")
    with AWAITED.going_on():
        picture = outcome.view(query["layer"], frame, Window(left, top, width, height, step))
    if any(layer.name == query["layer"] and layer.role == "after" for layer in outcome.layers):
        DRAWN.add(outcome)
    return picture


@_answering
def _view(request: Request) -> Response:
    picture = _render(request, "frame", "left", "top", "width", "height", "step")
    exact = "exact" in request.query_params
    if picture.ndim == 2:  # weights, as a tint over whatever was rejected
        tint = np.full((*picture.shape, 4), (*REJECTED_COLOUR, 0), np.uint8)
        tint[..., 3] = cv2.convertScaleAbs(255 - picture, alpha=REJECTED_OPACITY)
        picture, exact = tint, True
    kind = "image/png" if exact else "image/jpeg"
    return Response(
        encode(picture, exact=exact), media_type=kind, headers={"Cache-Control": "no-store"}
    )


@_answering
def _value(request: Request) -> Response:
    return JSONResponse(_render(request, "frame", "left", "top").ravel().tolist())


@_answering
def _thumbnail(request: Request) -> Response:
    bench = _benches.get(request.path_params["token"])
    for path in bench.inputs if bench else ():
        if bench and str(hash(path)) == request.path_params["input"]:
            picture = _small_picture(bench.task.name, path, path.stat().st_mtime_ns)
            return Response(picture, media_type="image/jpeg", headers=_KEEP)
    raise InputError("This input is no longer kept; reload the page.")


@functools.lru_cache(maxsize=512)
def _small_picture(task: str, path: Path, modified: int) -> bytes:
    AWAITED.wait_for_lull(_LULL, _LONGEST_WAIT)
    glance = Glance(TASKS[task], [path])
    return encode(
        glance.view("input", 0, Window.whole(glance.width, glance.height, _THUMBNAIL_SIDE))
    )


ROUTES = [
    Route("/api/result/{token}/view", _view),
    Route("/api/result/{token}/value", _value),
    Route("/api/thumbnail/{token}/{input}", _thumbnail),
]
