// Mouse, pen and fingers on the canvas. A gesture has `move`, and may have `end` and `abort`.

const DIVIDER_REACH = 16;
const DRAG_REPORT_MILLISECONDS = 150;
const ZOOM_PER_WHEEL_PIXEL = 0.002;
const PIXELS_PER_WHEEL_LINE = 30;
const PEN_ERASER = 5; // the value of PointerEvent.button

class Gestures {
  #pointers = new Map();
  #gesture = null;
  spaceHeld = false;

  constructor(viewer) {
    this.viewer = viewer;
    const { canvas } = viewer;
    const once = (handle) => (event) => {
      if (!viewer.camera.pane) return;
      handle.call(this, event, this.#onCanvas(event));
      viewer.refresh();
    };
    canvas.onpointerdown = once(this.#down);
    canvas.onpointermove = once(this.#move);
    canvas.onpointerup = canvas.onpointercancel = once(this.#up);
    canvas.onpointerleave = once(() => viewer.point(null));
    canvas.ondblclick = once(this.#toggleZoom);
    canvas.addEventListener("wheel", once(this.#wheel), { passive: false });
  }

  #onCanvas({ clientX, clientY }) {
    const { canvas } = this.viewer;
    const box = canvas.getBoundingClientRect();
    return [
      ((clientX - box.left) * canvas.width) / box.width,
      ((clientY - box.top) * canvas.height) / box.height,
    ];
  }

  /** A place on the canvas, within the pane under `anchor`. */
  #inPane([x, y], anchor = [x, y]) {
    const pane = panesOf(this.viewer).findLast(({ left }) => left <= Math.max(anchor[0], 0));
    return [x - pane.left, y];
  }

  #pixel(at, anchor) {
    const corner = this.viewer.camera.toImage(this.#inPane(at, anchor));
    return corner.map((value) => Math.round((value - 0.5) * 100) / 100);
  }

  /** With a tool in hand only the knob moves the divider, so that one can paint across it. */
  #onDivider([x, y]) {
    const { state, canvas } = this.viewer;
    const near = (a, b) => Math.abs(a - b) <= DIVIDER_REACH * devicePixelRatio;
    const reached = state.tool === MOVE || near(y, canvas.height / 2);
    return state.mode === "split" && near(x, state.split * canvas.width) && reached;
  }

  #down(event, at) {
    const { viewer } = this;
    if (event.button === 2) return;
    viewer.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, at);
    this.#gesture?.abort?.();
    if (this.#pointers.size > 1) this.#gesture = this.#pinch();
    else if (event.button === 1 || this.spaceHeld) this.#gesture = this.#pan(at);
    else if (this.#onDivider(at)) this.#gesture = this.#divide();
    else if (this.#picksSource(event)) this.#gesture = this.#pickSource(at);
    else if (viewer.brush) this.#gesture = this.#paint(at, event.button === PEN_ERASER);
    else if (viewer.picker) this.#gesture = this.#pick(at);
    else this.#gesture = this.#pan(at);
  }

  #move(event, at) {
    const { viewer } = this;
    if (this.#pointers.has(event.pointerId)) {
      this.#pointers.set(event.pointerId, at);
      this.#gesture?.move(at);
    }
    const moving = viewer.state.tool === MOVE || this.spaceHeld;
    viewer.canvas.style.cursor = this.#onDivider(at) ? "ew-resize" : moving ? "grab" : "crosshair";
    viewer.point(at, this.#gesture ? null : this.#pixel(at).map(Math.round));
  }

  #up(event) {
    if (!this.#pointers.delete(event.pointerId)) return;
    if (event.type === "pointercancel") this.#gesture?.abort?.();
    else this.#gesture?.end?.();
    this.#gesture = null;
  }

  #wheel(event, at) {
    const { camera } = this.viewer;
    // Scrolling down over the whole image has nothing to zoom, so it scrolls the page.
    if (camera.fitted && event.deltaY >= 0 && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1);
    const scale = camera.scale * Math.exp(-pixels * ZOOM_PER_WHEEL_PIXEL);
    camera.zoom(Math.max(scale, Math.min(camera.fitScale, camera.scale)), this.#inPane(at));
  }

  #toggleZoom(_, at) {
    const { camera, state } = this.viewer;
    if (state.tool !== MOVE) return;
    camera.zoom(camera.fitted ? Math.max(1, 2 * camera.scale) : camera.fitScale, this.#inPane(at));
  }

  #pan(last) {
    const move = (at) => {
      this.viewer.camera.pan(at[0] - last[0], at[1] - last[1]);
      last = at;
    };
    return { move };
  }

  #pinch() {
    const { camera } = this.viewer;
    const measure = () => {
      const [[x0, y0], [x1, y1]] = this.#pointers.values();
      return { x: (x0 + x1) / 2, y: (y0 + y1) / 2, span: Math.hypot(x1 - x0, y1 - y0) || 1 };
    };
    let last = measure();
    const move = () => {
      const now = measure();
      camera.pan(now.x - last.x, now.y - last.y);
      camera.zoom((camera.scale * now.span) / last.span, this.#inPane([now.x, now.y]));
      last = now;
    };
    return { move };
  }

  #divide() {
    const { state, canvas } = this.viewer;
    return { move: ([x]) => (state.split = clamp(x / canvas.width, 0.01, 0.99)) };
  }

  #picksSource({ altKey, button }) {
    const { brush, state, cloneSource } = this.viewer;
    return brush?.cloning && (altKey || !(cloneSource || state.erase || button === PEN_ERASER));
  }

  /** The source is set on release, so that the first finger of a pinch does not pick one. */
  #pickSource(start) {
    let point = this.#pixel(start);
    const move = (at) => (point = this.#pixel(at, start));
    return { move, end: () => (this.viewer.cloneSource = { point, offset: null }) };
  }

  #paint(start, penEraser) {
    const { viewer } = this;
    const { state, brush } = viewer;
    const { scene } = viewer.data; // a stroke belongs to the picture that it began on
    viewer.playing = false;
    const stroke = (viewer.wet = {
      brush: brush.name,
      points: [this.#pixel(start)],
      radius: (state.size * devicePixelRatio) / viewer.camera.scale,
      frame: brush.per_frame && !brush.timed ? viewer.frame : null,
      span: brush.timed ? viewer.span : null,
      grid: viewer.data.image.grid,
      shape: state.rectangle ? "rectangle" : "line",
      erase: state.erase || penEraser,
    });
    const source = brush.cloning && !stroke.erase ? viewer.cloneSource : null;
    if (source) stroke.offset = source.offset ?? source.point.map((at, axis) => Math.round(at - stroke.points[0][axis]));
    const abort = () => (viewer.wet = null);
    const move = (at) => {
      if (stroke.shape === "rectangle") stroke.points.length = 1;
      stroke.points.push(this.#pixel(at, start));
    };
    const end = () => {
      abort();
      if (source) source.offset = stroke.offset; // later strokes stay aligned with this one
      viewer.act("paint", { stroke, scene });
    };
    return { move, end, abort };
  }

  #pick(start) {
    const { viewer } = this;
    const { name, gesture, shows } = viewer.picker;
    const { scene } = viewer.data;
    const { width, height } = viewer.data.image;
    const inside = ([x, y]) => [clamp(x, 0, width - 1), clamp(y, 0, height - 1)];
    const [start_x, start_y] = inside(this.#pixel(start));
    let reported = -Infinity;
    const end = () => viewer.act("pick", { name, point: viewer.points[name], scene });
    const move = (at) => {
      const [x, y] = inside(this.#pixel(at, start));
      viewer.points[name] = { x, y, start_x, start_y, frame: viewer.frame };
      if (gesture === "drag" && performance.now() - reported > DRAG_REPORT_MILLISECONDS) {
        reported = performance.now();
        end();
      }
    };
    if (shows) viewer.show(shows);
    move(start);
    return { move, end };
  }
}
