// The viewer's state, and its link to Streamlit. The other scripts here precede it in one module.

const FLICKER_MILLISECONDS = 500;
const PLAY_SECONDS = 3; // for all frames, within the limits below
const FRAME_MILLISECONDS = [40, 600];
const READOUT_DELAY = 90;
const INPUT_DELAY = 1200;
const STATUS = { ready: "", working: "Updating…", preview: "Preview, refining…", failed: "Out of date" };
const PINNED = "(pinned)";
const MEMORY = "restoration-view-";

class Viewer {
  state = {
    mode: "split", split: 0.5, weights: false, frame: null, layers: {},
    tool: MOVE, size: 20, erase: false, rectangle: false, keys: false,
  };
  camera = new Camera();
  painting = new Painting(() => this.refresh());
  images = new Images(() => this.refresh());
  sheet = document.createElement("canvas");
  points = {};
  wet = null; // the stroke under the pointer
  hover = null;
  readout = "";
  playing = false;
  flickerRole = "after";
  #drawing = null;
  #impatient = false;
  #timers = {};

  constructor(root, data) {
    this.root = root;
    this.data = data;
    this.canvas = root.querySelector("canvas");
    const kept = JSON.parse(sessionStorage.getItem(MEMORY + data.scene)) ?? {};
    Object.assign(this.state, kept.state);
    Object.assign(this.camera, kept.camera);
    this.gestures = new Gestures(this);
    this.toolbar = new Toolbar(this);
    this.resizes = new ResizeObserver(() => this.refresh());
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

  /** What the present view shows, by role. */
  get sources() {
    const { mode, weights, frame } = this.state;
    const roles = mode === "before" || mode === "after" ? [mode] : ["after", "before"];
    const sources = {};
    for (const role of weights ? [...roles, "weights"] : roles) {
      const chosen = this.layer(role);
      if (!chosen) continue;
      const pinned = chosen.name === PINNED; // then it is the same layer of the earlier result
      const { address, width, height, names } = pinned ? this.data.pinned : this.data.image;
      const { name, per_frame } = pinned ? this.layer("after") : chosen;
      const index = per_frame ? Math.min(frame, names.length - 1) : 0;
      sources[role] = { address, width, height, label: chosen.label, layer: name, frame: index };
    }
    return sources;
  }

  receive(data, send) {
    const { state } = this;
    if (data.pinned && data.pinned.address !== state.pinned) state.layers.before = PINNED;
    state.pinned = data.pinned?.address;
    this.data = data;
    this.send = send;
    this.painting.adopt(data.strokes, data.edition);
    this.points = { ...data.points, ...this.points };
    if (data.fitted) {
      const last = Math.max(data.image.names.length - 1, 0);
      if (state.frame === null && state.mode === "split") state.mode = data.image.comparison;
      if (state.frame === null && data.image.invitation) Object.assign(state, { mode: "after", tool: data.brushes[0].name });
      state.frame = Math.min(state.frame ?? data.image.start, last);
    }
    this.images.retry();
    this.toolbar.build();
    this.resizes.observe(this.canvas);
    this.refresh();
  }

  close() {
    this.resizes.disconnect();
    Object.values(this.#timers).forEach(clearTimeout);
    this.#timers = {};
  }

  sendStrokes() {
    const { strokes, edition } = this.painting;
    this.send("painted", { strokes, edition });
  }

  advance(frames) {
    const count = Math.max(this.data.image.names.length, 1);
    this.state.frame = (this.state.frame + frames + count) % count;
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
      const values = await describePixel(this.sources, x, y).catch(() => null);
      if (values && this.readout === place) this.readout = `${place}  ·  ${values}`;
      this.refresh();
    }, READOUT_DELAY);
  }

  refresh() {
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
    const { layers, failure, behind, complete } = this.images.gather(this.sources, camera, this.playing);
    drawViewer(this, layers);

    const status = STATUS[behind && data.status !== "failed" ? "working" : data.status];
    this.toolbar.update(failure ?? (status || data.image.invitation));
    this.root.ariaBusy = data.status === "working" || data.status === "preview" || !complete;
    this.root.dataset.result = data.image.address;
    this.root.dataset.drawn = layers.after?.length && !behind ? data.image.address : "";
    const { fitted, scale, x, y } = camera;
    sessionStorage.setItem(MEMORY + data.scene, JSON.stringify({ state, camera: { fitted, scale, x, y } }));

    // The next frame waits for this one, so a slow layer plays slowly instead of not at all.
    const pace = clamp((1000 * PLAY_SECONDS) / data.image.names.length, ...FRAME_MILLISECONDS);
    if (this.playing && complete) this.#later("play", pace, () => this.playing && this.advance(1));
    if (state.mode === "flicker") {
      const flip = () => (this.flickerRole = following(["before", "after"], this.flickerRole));
      this.#later("flicker", FLICKER_MILLISECONDS, flip);
    }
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
  root.viewer ??= new Viewer(root, data);
  if (data.serial < root.viewer.data.serial) return;
  root.viewer.receive(data, setStateValue);
  return () => root.viewer.close();
}
