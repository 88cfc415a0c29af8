"""The photometric step's own parts: the lamp, the sphere, the lights' plot and the surface."""

import html
import math
from typing import Any, cast

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from restoration.engine.pipeline import Run
from restoration.media.data import Mesh
from restoration.steps.photometric.mesh import triangulate
from restoration.steps.photometric.model import PhotometricModel
from restoration.steps.photometric.settings import PhotometricSettings
from restoration.steps.result import Result
from restoration.ui.browser_tabs import acting
from restoration.ui.controls import bound
from restoration.ui.document import Document
from restoration.ui.elements import awaited
from restoration.ui.parts import Parts
from restoration.ui.session import Point, Session
from restoration.ui.viewer import Picker

_LOWEST_LAMP = 4  # degrees; lower still, a flat object is black
_SMALLEST_SPHERE = 4  # pixels of radius; less is a click, which removes the sphere
_PLOTTED_POINTS = 50_000  # about 3 MB for the browser
_CLAY, _CLAY_LIGHT = ["#30281f", "#f5e6d0"], np.array([-0.5, 0.5, 0.7], np.float32)
_FAINT = "rgba(136, 136, 136, 0.4)"  # on either theme
_MARGIN = {"l": 30, "r": 30, "t": 30, "b": 30}


def _move_lamp(result: Result[Any], point: Point) -> dict[str, Any]:
    """The middle of the image is overhead, and its edges are the horizon."""
    right, up = 2 * point.x / result.whole.width - 1, 1 - 2 * point.y / result.whole.height
    elevation = max(90 * (1 - math.hypot(right, up)), _LOWEST_LAMP)
    return {"relight": f"{round(math.degrees(math.atan2(up, right))) % 360},{elevation:.0f}"}


def _mark_sphere(_: Result[Any], point: Point) -> dict[str, Any]:
    radius = math.hypot(point.x - point.start_x, point.y - point.start_y)
    circle = f"{point.start_x:.1f},{point.start_y:.1f},{radius:.1f}"
    return {"sphere": circle if radius >= _SMALLEST_SPHERE else None}


def _left_out(document: Document) -> list[int]:
    return sorted(cast(PhotometricSettings, document.step.settings).left_out)


def _leaving_out(document: Document, chosen: list[int]) -> Document:
    return document.with_settings(leave_out=",".join(map(str, sorted(chosen))) or None)


def _sidebar(session: Session) -> None:
    """Leave photographs out by name, and undo what the pointer tools did."""
    settings, label = cast(PhotometricSettings, session.settings), "Photographs to leave out"

    def forget(picker: str, setting: str) -> None:
        session.points.pop(picker, None)
        session.change(**{setting: None})

    names = {at: f"{at}: {name}" for at, name in enumerate(session.frame_names())}
    chosen = _left_out(session.document)
    names |= {at: str(at) for at in chosen if at not in names}  # a zip's are known after the fit
    shared = bound(session, label, _left_out, _leaving_out, names)
    st.multiselect(label, names, chosen, names.__getitem__, placeholder="None", **shared)
    for given, text, picker, setting in (
        (settings.new_light, "Switch the lamp off", "lamp", "relight"),
        (settings.circle, "Forget the sphere", "sphere", "sphere"),
    ):
        if given:
            st.button(text, on_click=acting(session, forget, picker, setting), width="stretch")


def lights_figure(model: PhotometricModel) -> go.Figure:
    """The dome from above, with each lamp coloured by its photograph's share of outliers."""
    x, y, z = model.lighting.directions.T
    used, infos = model.observations.used, model.observations.stack.infos
    shares = 100 * np.array(model.outlier_shares)
    lamps = go.Scatterpolar(
        r=np.degrees(np.arccos(np.clip(z, -1, 1))),
        theta=np.degrees(np.arctan2(y, x)),
        mode="markers+text",
        text=[str(index) for index in used],
        textposition="top center",
        hovertext=[
            f"{html.escape(infos[index].name, quote=False)}: {share:.0f} % rejected"
            for index, share in zip(used, shares, strict=True)
        ],
        hoverinfo="text",
        marker={
            "size": 14,
            "color": shares,
            "colorscale": "YlOrRd",
            "line": {"width": 1, "color": "#8b949e"},
            "colorbar": {"title": "Rejected", "ticksuffix": " %"},
        },
    )
    tilts = {"range": [0, max(90, max(lamps.r) + 5)], "dtick": 30, "showticklabels": False}
    sides = {"tickvals": [0, 90, 180, 270], "ticktext": ["Right", "Top", "Left", "Bottom"]}
    lines = {"gridcolor": _FAINT, "linecolor": _FAINT}
    polar = {
        "radialaxis": tilts | lines | {"showline": False, "ticks": ""},
        "angularaxis": sides | lines,
        "bgcolor": "rgba(0, 0, 0, 0)",
    }
    return go.Figure(lamps).update_layout(polar=polar, height=420, margin=_MARGIN)


def surface_figure(mesh: Mesh) -> go.Figure:
    """The mesh as clay, at true proportions."""
    (x, y, z), (i, j, k) = mesh.points.T, mesh.triangles.T
    clay = go.Mesh3d(x=x, y=y, z=z, i=i, j=j, k=k, hoverinfo="skip", showscale=False)
    # Shading from the measured normals shows detail that the triangles are too coarse for.
    clay.update(intensity=mesh.normals @ _CLAY_LIGHT, cmin=0, cmax=1, colorscale=_CLAY)
    clay.lighting = {"ambient": 0.8, "diffuse": 0.25, "specular": 0}
    scene = {f"{axis}axis": {"visible": False} for axis in "xyz"}
    camera = {"eye": {"x": 0, "y": -1.7, "z": 2.6}, "up": {"x": 0, "y": 0, "z": 1}}
    extent = np.ptp(mesh.points, axis=0) + 1
    ratio = dict(zip("xyz", (3 * extent / extent.max()).tolist(), strict=True))
    return go.Figure(clay).update_layout(
        scene={**scene, "aspectratio": ratio, "camera": camera},
        height=560,
        margin=dict.fromkeys(_MARGIN, 0),
        uirevision="kept",
    )


def _lights(session: Session, run: Run) -> None:
    st.caption(
        "The lamps as the camera sees them; the rim is the horizon. A photograph with far more "
        "rejected than its neighbours may be worth leaving out."
    )
    figure = lights_figure(run.result.model)
    with st.container(width=640):
        st.plotly_chart(figure, key="lights", config={"displayModeBar": False})


def _surface(session: Session, run: Run) -> None:
    surfaces = run.result.model.surfaces
    job = session.worker("surface").ask(
        surfaces, lambda monitor: triangulate(surfaces, _PLOTTED_POINTS, monitor)
    )
    if mesh := awaited(job, "Integrating the normals"):
        st.plotly_chart(surface_figure(mesh), key="surface", config={"displaylogo": False})


_LAMP = "Drag a lamp; near the edges its light rakes."
_SPHERE = "Drag from a mirror ball's centre to its rim."
PARTS = Parts(
    {"Lights": _lights, "3-D surface": _surface},
    [
        Picker("lamp", "Relight", _LAMP, "drag", _move_lamp, shows="relit"),
        Picker("sphere", "Sphere", _SPHERE, "circle", _mark_sphere),
    ],
    _sidebar,
)
