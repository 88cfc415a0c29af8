// Puts the viewer's state on its canvas.

const PANE_GAP = 4;
const STROKE_OPACITY = 0.4;
const STROKE_OPACITY_ON_RESULT = 0.15; // so that what a stroke did can be judged at once
const CRISP_SCALE = 3; // from here on, pixels are drawn as squares

/** Each pane's place on the canvas. Side by side there are two, which share one camera. */
function panesOf({ canvas, state }) {
  const { width, height } = canvas;
  if (state.mode !== "side") return [{ left: 0, width, height }];
  const half = Math.floor((width - PANE_GAP) / 2);
  return [0, width - half].map((left) => ({ left, width: half, height }));
}

/** The roles to show, each with its pane and the columns of the canvas that it fills. */
function stripsOf(viewer) {
  const { state, canvas } = viewer;
  const [pane, second] = panesOf(viewer);
  const strip = (role, pane, from = pane.left, to = pane.left + pane.width) => ({ role, pane, from, to });
  if (state.mode === "side") return [strip("before", pane), strip("after", second)];
  if (state.mode === "flicker") return [strip(viewer.flickerRole, pane)];
  if (state.mode !== "split") return [strip(state.mode, pane)];
  const divide = Math.round(state.split * canvas.width);
  return [strip("before", pane, 0, divide), strip("after", pane, divide)];
}

function drawViewer(viewer, layers) {
  const { canvas, state, sheet } = viewer;
  const context = canvas.getContext("2d");
  const whole = (pane) => ({ pane, from: pane.left, to: pane.left + pane.width });
  context.clearRect(0, 0, canvas.width, canvas.height);
  for (const strip of stripsOf(viewer)) {
    inImage(context, viewer.camera, strip, () => drawWindows(context, layers[strip.role]));
  }
  // Whatever is translucent is first put together on a sheet, so that overlaps are no darker.
  const overlay = (opacity, draw) => {
    const scratch = sheet.getContext("2d");
    scratch.clearRect(0, 0, sheet.width, sheet.height);
    for (const pane of panesOf(viewer)) inImage(scratch, viewer.camera, whole(pane), draw);
    for (const { role, from, to } of stripsOf(viewer)) {
      context.globalAlpha = opacity(role);
      context.drawImage(sheet, from, 0, to - from, sheet.height, from, 0, to - from, sheet.height);
    }
    context.globalAlpha = 1;
  };
  if (layers.weights) overlay(() => 1, (scratch) => drawWindows(scratch, layers.weights, true));
  // Strokes are hidden while moving, to leave the result in plain sight.
  const strokes = viewer.brush ? [...viewer.strokes, viewer.wet].filter(Boolean) : [];
  const judging = (role) => role === "after" && !viewer.wet;
  const opacity = (role) => (judging(role) ? STROKE_OPACITY_ON_RESULT : STROKE_OPACITY);
  for (const { name, colour } of viewer.data.brushes) {
    const own = strokes.filter((s) => s.brush === name && holdsFor(s, viewer.frame, viewer.number));
    const inUse = name === state.tool && layers.mask; // with what a file or a search has marked
    if (!own.length && !inUse) continue;
    overlay(opacity, (scratch) => {
      scratch.fillStyle = scratch.strokeStyle = colour;
      if (inUse) {
        scratch.save();
        drawWindows(scratch, inUse, true);
        scratch.globalCompositeOperation = "source-in";
        scratch.fillRect(0, 0, sheet.width, sheet.height);
        scratch.restore();
      }
      for (const stroke of own) {
        traceStroke(scratch, stroke, stroke.bitmap && viewer.stencils.get(stroke, colour));
      }
    });
  }
  for (const pane of panesOf(viewer)) drawPoints(context, viewer, pane);
  if (viewer.cloneSource) for (const pane of panesOf(viewer)) drawCloneSource(context, viewer, pane);
  if (state.mode === "split") drawDivider(context, Math.round(state.split * canvas.width));
  if (viewer.brush && viewer.hover && !state.rectangle) {
    drawRing(context, viewer.hover, state.size * devicePixelRatio);
  }
}

function inImage(context, camera, { pane, from, to }, draw) {
  const [left, top] = camera.origin;
  context.save();
  context.beginPath();
  context.rect(from, 0, to - from, pane.height);
  context.clip();
  context.setTransform(camera.scale, 0, 0, camera.scale, pane.left + left, top);
  context.beginPath();
  context.rect(0, 0, camera.image.width, camera.image.height);
  context.clip();
  draw(context);
  context.restore();
}

/** Edges are rounded to the screen's pixels, or seams would show between tiles. */
function drawWindows(context, windows = [], translucent = false) {
  const { a: scale, e: left, f: top } = context.getTransform();
  context.resetTransform();
  context.imageSmoothingEnabled = scale !== 1 && scale < CRISP_SCALE;
  context.imageSmoothingQuality = "high";
  for (const window of windows) {
    const [x, y] = [Math.round(window.left * scale), Math.round(window.top * scale)];
    const width = Math.round((window.left + window.width) * scale) - x;
    const height = Math.round((window.top + window.height) * scale) - y;
    if (translucent) context.clearRect(left + x, top + y, width, height);
    context.drawImage(window.bitmap, left + x, top + y, width, height);
  }
}

function drawPoints(context, { camera, data, points }, pane) {
  const [left, top] = camera.origin;
  const place = (x, y) => [pane.left + left + (x + 0.5) * camera.scale, top + (y + 0.5) * camera.scale];
  for (const { name, gesture } of data.pickers) {
    if (!points[name]) continue;
    const { x, y, start_x, start_y } = points[name];
    const radius = Math.hypot(x - start_x, y - start_y) * camera.scale;
    if (gesture === "circle") drawRing(context, place(start_x, start_y), radius);
    else drawRing(context, place(x, y), 7 * devicePixelRatio);
  }
}

/** A ring where the brush copies from. Once a stroke has fixed the offset, it follows the pointer. */
function drawCloneSource(context, viewer, pane) {
  const { camera, cloneSource, hover, wet, state } = viewer;
  const offset = wet?.offset ?? cloneSource.offset;
  let place = cloneSource.point.map((at, axis) => camera.origin[axis] + (at + 0.5) * camera.scale);
  if (offset && hover) {
    const { left } = panesOf(viewer).findLast((each) => each.left <= Math.max(hover[0], 0));
    place = [hover[0] - left, hover[1]].map((at, axis) => at + offset[axis] * camera.scale);
  }
  if (place[0] < 0 || place[0] > pane.width) return;
  for (const radius of [state.size, 2]) drawRing(context, [pane.left + place[0], place[1]], radius * devicePixelRatio);
}

/** White on black, to be seen on any image. */
function outline(context) {
  for (const [colour, width] of [["#0009", 3.5], ["#fff", 1.5]]) {
    context.strokeStyle = colour;
    context.lineWidth = width * devicePixelRatio;
    context.stroke();
  }
}

function drawRing(context, [x, y], radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  outline(context);
}

function drawDivider(context, x) {
  const [y, unit] = [context.canvas.height / 2, devicePixelRatio];
  context.beginPath();
  context.moveTo(x, 0);
  context.lineTo(x, 2 * y);
  outline(context);
  drawRing(context, [x, y], 14 * unit);
  context.fillStyle = "#222";
  context.fill();
  context.beginPath();
  for (const side of [-unit, unit]) {
    context.moveTo(x + 4 * side, y - 4 * unit);
    context.lineTo(x + 8 * side, y);
    context.lineTo(x + 4 * side, y + 4 * unit);
  }
  outline(context);
}
