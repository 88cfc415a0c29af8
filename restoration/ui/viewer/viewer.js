// The viewer's state, and its link to Streamlit. The other scripts here precede it in one module.

const FLICKER_MILLISECONDS = 500;
const PLAY_SECONDS = 3; // for all frames that have no times, within the limits below
const FRAME_MILLISECONDS = [40, 600];
const FRAMES_AHEAD = 3;
const READOUT_DELAY = 90;
const INPUT_DELAY = 1200;
const STATUS = { ready: "", working: "Updating…", preview: "Preview, refining…", failed: "Out of date" };
const PINNED = "(pinned)";
const MEMORY = "restoration-view-";

class Viewer {
  outbox = new Outbox();
  stencils = new Stencils(() => this.refresh());
  images = new Images(() => this.refresh());
  sheet = document.createElement("canvas");
  wet = null; // the stroke under the pointer
  cloneSource = null; // of a cloning brush: the picked `point`, and from the first stroke on its `offset`
  hover = null;
  readout = "";
  flickerRole = "after";
  #drawing = null;
  #impatient = false;
  #timers = {};
  #frameShown = 0; // when

  constructor(root) {
    this.root = root;
    this.canvas = root.querySelector(".stage canvas");
    this.gestures = new Gestures(this);
    this.timeline = new Timeline(this);
    this.toolbar = new Toolbar(this);
    this.resizes = new ResizeObserver(() => this.refresh());
  }

  /** Keep nothing of other inputs. Frames are remembered by their numbers in the input. */
  #open(view) {
    const kept = JSON.parse(sessionStorage.getItem(MEMORY + view)) ?? {};
    this.state = {
      mode: "split", split: 0.5, weights: false, number: null, in: null, out: null, layers: {},
      tool: MOVE, size: 20, erase: false, rectangle: false, scope: "all", keys: false,
      ...kept.state,
    };
    this.camera = Object.assign(new Camera(), kept.camera);
    this.playing = this.#impatient = false;
  }

  /** The place of the frame on show among those of the result. */
  get frame() {
    return nearest(this.data.image?.numbers ?? [0], this.state.number ?? 0);
  }

  set frame(place) {
    this.state.number = this.data.image.numbers[place];
  }

  get number() {
    return this.data.image.numbers[this.frame];
  }

  /** The input frames that a new stroke of a timed brush holds for, or null for all. */
  get span() {
    const { brush, state, number, data } = this;
    if (brush.per_frame || state.scope === "frame") return [number, number];
    return state.scope === "range" ? this.timeline.range.map((frame) => data.image.numbers[frame]) : null;
  }

  /** The document's, and those that are on their way to it. */
  get strokes() {
    const { scene, strokes } = this.data;
    return [...strokes, ...this.outbox.waiting.filter((a) => a.stroke && a.scene === scene).map((a) => a.stroke)];
  }

  get tools() {
    const move = { name: MOVE, label: "Move", help: "Pan and zoom; strokes are hidden (Esc)" };
    return [move, ...this.data.brushes, ...this.data.pickers];
  }

  get brush() {
    return this.data.brushes.find(({ name }) => name === this.state.tool);
  }

  get picker() {
    return this.data.pickers.find(({ name }) => name === this.state.tool);
  }

  layersOf(role) {
    const own = this.data.image?.layers.filter((layer) => layer.role === role) ?? [];
    return role === "before" && this.data.pinned ? [...own, { name: PINNED, label: "Pinned" }] : own;
  }

  /** Choose a layer, and with a result the input that it is best compared with. */
  choose(role, name) {
    const { layers } = this.state;
    const paired = this.layer("after").against;
    layers[role] = name;
    const { against } = this.layer("after");
    if (role === "after" && (paired || against) && layers.before !== PINNED) layers.before = against;
  }

  layer(role) {
    const own = this.layersOf(role);
    return own.find(({ name }) => name === this.state.layers[role]) ?? own[0];
  }

  /** Bring a layer of the result into sight. */
  show(name) {
    this.choose("after", name);
    this.state.mode = this.state.mode === "side" ? "side" : "after";
  }

  /** What the present view shows of a frame, by role. */
  sourcesAt(frame) {
    const { mode, weights, tool } = this.state;
    const { image, pinned } = this.data;
    const roles = mode === "before" || mode === "after" ? [mode] : ["after", "before"];
    if (weights) roles.push("weights");
    if (this.layer("mask")?.name === tool) roles.push("mask");
    const sources = {};
    for (const role of roles) {
      const chosen = this.layer(role);
      if (!chosen) continue;
      const old = chosen.name === PINNED; // then it is the same layer and moment of the earlier result
      const { address, width, height, numbers } = old ? pinned : image;
      const { name, per_frame } = old ? this.layer("after") : chosen;
      const index = per_frame ? numbers.indexOf(image.numbers[frame]) : 0;
      if (index >= 0) sources[role] = { address, width, height, label: chosen.label, layer: name, frame: index };
    }
    return sources;
  }

  receive(data, send) {
    if (data.view !== this.data?.view) this.#open(data.view);
    if (data.scene !== this.data?.scene) {
      this.images.blank();
      this.cloneSource = null;
    }
    const { state } = this;
    if (data.pinned && data.pinned.address !== state.pinned) state.layers.before = PINNED;
    state.pinned = data.pinned?.address;
    this.data = data;
    this.outbox.hear(data.taken, send);
    const picking = data.pickers.filter(({ name }) => this.outbox.waiting.some((action) => action.name === name));
    this.points = { ...data.points, ...Object.fromEntries(picking.map(({ name }) => [name, this.points[name]])) };
    if (data.fitted && state.number === null) {
      if (state.mode === "split") state.mode = data.image.comparison;
      if (data.image.invitation) Object.assign(state, { mode: "after", tool: data.brushes[0].name });
      this.frame = data.image.start;
    }
    this.images.retry();
    this.timeline.follow(data.timeline);
    this.toolbar.build();
    this.resizes.observe(this.canvas);
    this.refresh();
  }

  close() {
    this.resizes.disconnect();
    this.outbox.close();
    this.timeline.close();
    Object.values(this.#timers).forEach(clearTimeout);
    this.#timers = {};
  }

  /** Ask for a change to the document. */
  act(kind, details = {}) {
    this.outbox.post({ kind, scene: this.data.scene, ...details });
  }

  /** The frame so many steps on. Playback stays between the in and out points. */
  ahead(steps) {
    const [first, last] = this.playing ? this.timeline.range : [0, this.data.image.numbers.length - 1];
    const count = last - first + 1;
    return first + ((clamp(this.frame, first, last) - first + steps + count) % count);
  }

  /** Note where the pointer is on the canvas, and look up its pixel once it rests. */
  point(at, pixel) {
    const { width, height } = this.data.image;
    const [x, y] = pixel ?? [-1, -1];
    const place = x >= 0 && y >= 0 && x < width && y < height ? `x ${x}  y ${y}` : "";
    this.hover = at;
    this.readout = place;
    clearTimeout(this.#timers.readout);
    if (!place) return;
    this.#timers.readout = setTimeout(async () => {
      const { after, before, weights } = this.sourcesAt(this.frame);
      const shown = [after, before, weights].filter(Boolean);
      const values = await describePixel(shown, x, y).catch(() => null);
      if (values && this.readout === place) this.readout = `${place}  ·  ${values}`;
      this.refresh();
    }, READOUT_DELAY);
  }

  refresh() {
    if (this.cloneSource && !this.brush?.cloning) this.cloneSource = null; // fingers have no Alt to pick anew
    this.root.ariaBusy = true;
    this.#drawing ??= requestAnimationFrame(() => {
      this.#drawing = null;
      if (this.root.isConnected) this.#draw();
    });
  }

  #draw() {
    const { canvas, sheet, data, state, camera } = this;
    const box = canvas.getBoundingClientRect();
    const [width, height] = [box.width, box.height].map((v) => Math.round(v * devicePixelRatio));
    if (!data.fitted) canvas.getContext("2d").clearRect(0, 0, canvas.width, canvas.height);
    if (!data.image || width <= 2 * PANE_GAP || !height) return this.toolbar.update("Working…");
    if (canvas.width !== width || canvas.height !== height) {
      for (const each of [canvas, sheet]) Object.assign(each, { width, height });
    }
    camera.frame(data.image, panesOf(this)[0]);
    if (!data.fitted && !this.#impatient) {
      // Showing the bare input would delay a result that is about to come.
      this.#later("input", INPUT_DELAY, () => (this.#impatient = true));
      return this.toolbar.update("Working…");
    }
    const sources = this.sourcesAt(this.frame);
    const steps = Array.from({ length: this.playing ? FRAMES_AHEAD : 0 }, (_, step) => step + 1);
    const coming = steps.flatMap((step) => Object.values(this.sourcesAt(this.ahead(step))));
    const { layers, failure, behind, complete } = this.images.gather(sources, camera, this.playing, coming);
    drawViewer(this, layers);

    const status = STATUS[behind && data.status !== "failed" ? "working" : data.status];
    const unpinned = state.mode !== "after" && !sources.before && "The pinned result does not have this frame.";
    this.toolbar.update(failure ?? (status || unpinned || data.image.invitation));
    this.root.ariaBusy = ["working", "preview"].includes(data.status) || !complete || this.outbox.waiting.length > 0;
    this.root.dataset.result = data.image.address;
    this.root.dataset.drawn = layers.after?.length && !behind ? data.image.address : "";
    const { fitted, scale, x, y } = camera;
    sessionStorage.setItem(MEMORY + data.view, JSON.stringify({ state, camera: { fitted, scale, x, y } }));

    // The next frame waits for this one, so a slow layer plays slowly instead of not at all.
    if (this.playing && complete) this.#playOn();
    if (state.mode === "flicker") {
      const flip = () => (this.flickerRole = following(["before", "after"], this.flickerRole));
      this.#later("flicker", FLICKER_MILLISECONDS, flip);
    }
  }

  #playOn() {
    const { times, numbers } = this.data.image;
    const still = clamp((1000 * PLAY_SECONDS) / numbers.length, ...FRAME_MILLISECONDS);
    const pace = times ? (1000 * (times.at(-1) - times[0])) / (times.length - 1) : still;
    const due = Math.max(this.#frameShown + pace, performance.now());
    this.#later("play", due - performance.now(), () => {
      this.#frameShown = due;
      if (this.playing) this.frame = this.ahead(1);
    });
  }

  #later(name, milliseconds, change) {
    this.#timers[name] ??= setTimeout(() => {
      delete this.#timers[name];
      change();
      this.refresh();
    }, milliseconds);
  }
}

// Streamlit calls this again, on the same elements, whenever the data changes.
export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".viewer");
  root.viewer ??= new Viewer(root);
  if (data.serial < root.viewer.data?.serial) return;
  root.viewer.receive(data, setStateValue);
  return () => root.viewer.close();
}
