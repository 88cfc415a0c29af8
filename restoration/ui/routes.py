"""Images over plain HTTP, so that zooming and scrubbing never rerun a page's script.

An address holds a random token, and works only while some page still holds what it names.
"""

import functools
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import cv2
import numpy as np
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from restoration.base.cache import Cache
from restoration.base.errors import InputError, sentence_for
from restoration.engine.inputs import band_axis_of, input_preview
from restoration.engine.scheduler import Job, Priority
from restoration.engine.timeline import Timeline
from restoration.io.documents import plain
from restoration.media.window import Window
from restoration.steps.result import Result
from restoration.steps.spec import Spec
from restoration.ui.document import new_token
from restoration.ui.session import Session

T = TypeVar("T")

REJECTED_COLOUR = (255, 0, 200)  # magenta: rare in photographs
REJECTED_OPACITY = 0.75
_MOST_PIXELS = 1 << 25  # more than an 8K screen shows
_THUMBNAIL_SIDE = 160
_THUMBNAILS = Cache()
_KEEP = {"Cache-Control": "private, max-age=3600, immutable"}

_results: weakref.WeakValueDictionary[str, Result[Any]] = weakref.WeakValueDictionary()
_tokens: weakref.WeakKeyDictionary[Result[Any], str] = weakref.WeakKeyDictionary()
_sessions: weakref.WeakValueDictionary[str, Session] = weakref.WeakValueDictionary()
_surveys: weakref.WeakValueDictionary[str, Job[Timeline]] = weakref.WeakValueDictionary()
_survey_tokens: weakref.WeakKeyDictionary[Job[Timeline], str] = weakref.WeakKeyDictionary()


def result_address(shown: Result[Any]) -> str:
    """Serve a result. Its windows are under ``/view`` and single pixels under ``/value``."""
    token = _tokens.setdefault(shown, new_token())
    _results[token] = shown
    return f"/api/result/{token}"


def survey_address(job: Job[Timeline]) -> str:
    """Serve the timeline that a job is filling."""
    token = _survey_tokens.setdefault(job, new_token())
    _surveys[token] = job
    return f"/api/timeline/{token}"


def thumbnail_address(session: Session, path: Path) -> str:
    """Serve a small image of one of a session's inputs."""
    _sessions[session.token] = session
    return f"/api/thumbnail/{session.token}/{_thumbnail_name(session, path)}"


def _thumbnail_name(session: Session, path: Path) -> str:
    """The browser keeps a thumbnail, so the name holds the setting that changes it."""
    return str(hash((path, band_axis_of(session.document.steps[0]))))


def encode(image: np.ndarray, *, exact: bool = False) -> bytes:
    """RGB as JPEG, or RGB or RGBA as PNG if it must be ``exact``."""
    if exact:
        order = cv2.COLOR_RGBA2BGRA if image.shape[2] == 4 else cv2.COLOR_RGB2BGR
        return cv2.imencode(".png", cv2.cvtColor(image, order))[1].tobytes()
    full_colour = [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
    flags = [cv2.IMWRITE_JPEG_QUALITY, 93, *full_colour]
    return cv2.imencode(".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), flags)[1].tobytes()


def _answering(handler: Callable[[Request], Response]) -> Callable[[Request], Response]:
    @functools.wraps(handler)
    def answer(request: Request) -> Response:
        try:
            return handler(request)
        except Exception as error:
            status = 404 if isinstance(error, InputError) else 500
            return PlainTextResponse(sentence_for(error), status)

    return answer


def _asked(request: Request, *numbers: str) -> tuple[Result[Any], str, int, Window]:
    """The result, layer, frame and window that the query names. Without a size it is one pixel."""
    result, query = _results.get(request.path_params["token"]), request.query_params
    if result is None:
        raise InputError("This result is no longer kept; reload the page.")
    try:
        frame, left, top, width, height, step = [*(int(query[n]) for n in numbers), 1, 1, 1][:6]
    except (KeyError, ValueError):
        raise InputError(f"A window needs the whole numbers {', '.join(numbers)}.") from None
    if not (
        query.get("layer") in result.layers
        and 0 <= frame < len(result.input)
        and 0 <= left < left + width <= result.whole.width
        and 0 <= top < top + height <= result.whole.height
        and step >= 1
        and width * height <= _MOST_PIXELS * step**2
    ):
        raise InputError("This result has no such layer, frame or window.")
    return result, query["layer"], frame, Window(left, top, width, height, step)


def _scheduled(work: Callable[[], T], priority: Priority) -> T:
    job = Job(lambda _: work(), priority)
    job.wait(None)
    if job.value is None:
        raise InputError(job.error)
    return job.value


@_answering
def _view(request: Request) -> Response:
    result, name, frame, window = _asked(request, "frame", "left", "top", "width", "height", "step")
    image = _scheduled(functools.partial(result.view, name, frame, window), Priority.VIEW)
    exact = "exact" in request.query_params
    if image.ndim == 2:  # a tint over whatever was marked or rejected
        tint = np.full((*image.shape, 4), (*REJECTED_COLOUR, 0), np.uint8)
        rejected = cv2.convertScaleAbs(255 - image, alpha=REJECTED_OPACITY)
        tint[..., 3] = image if result.layers[name].role == "mask" else rejected
        image, exact = tint, True
    kind = "image/png" if exact else "image/jpeg"
    return Response(
        encode(image, exact=exact), media_type=kind, headers={"Cache-Control": "no-store"}
    )


@_answering
def _value(request: Request) -> Response:
    result, name, frame, pixel = _asked(request, "frame", "left", "top")
    read = functools.partial(result.value, name, frame, pixel.left, pixel.top)
    return JSONResponse(plain(_scheduled(read, Priority.VIEW)))


@_answering
def _timeline(request: Request) -> Response:
    if (job := _surveys.get(request.path_params["token"])) is None:
        raise InputError("This result is no longer kept; reload the page.")
    ended, found = job.wait(), cast(Timeline, job.key)
    shares = [round(share, 5) for share in found.shares]
    return JSONResponse({"ended": ended, "cuts": found.cuts, "shares": shares})


@_answering
def _thumbnail(request: Request) -> Response:
    session = _sessions.get(request.path_params["token"])
    for path in session.document.inputs if session else ():
        if session and _thumbnail_name(session, path) == request.path_params["input"]:
            step = session.document.steps[0]
            arguments = step.spec, path, band_axis_of(step), path.stat().st_mtime_ns
            image = _THUMBNAILS.get(_small_image, *arguments, keep=512)
            return Response(image, media_type="image/jpeg", headers=_KEEP)
    raise InputError("This input is no longer kept; reload the page.")


def _small_image(spec: Spec, path: Path, band_axis: str, modified: int) -> bytes:
    def draw() -> bytes:
        look = input_preview(spec, [path], band_axis)
        window = Window.whole(look.whole.width, look.whole.height, _THUMBNAIL_SIDE)
        return encode(look.view("input", 0, window))

    return _scheduled(draw, Priority.EXPORT)


ROUTES = [
    Route("/api/result/{token}/view", _view),
    Route("/api/result/{token}/value", _value),
    Route("/api/timeline/{token}", _timeline),
    Route("/api/thumbnail/{token}/{input}", _thumbnail),
]
