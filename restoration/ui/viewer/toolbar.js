// The buttons, labels and keyboard shortcuts around the canvas.

const MOVE = "";
const MODES = { split: "Split", side: "Side by side", flicker: "Flicker", before: "Before", after: "After" };
const KEYS = {
  0: "fit", 1: "actual", "+": "closer", "=": "closer", "-": "farther", v: "nextMode", w: "weights",
  arrowleft: "previous", arrowright: "next", p: "play", b: "nextTool", escape: "move",
  "[": "smaller", "]": "larger", e: "erase", r: "rectangle", "?": "keys",
};
const KEY_STEP = 1.3; // of the zoom and of the brush's size

const following = (list, item) => list[(list.indexOf(item) + 1) % list.length];

function actionsOf(viewer) {
  const { state, camera, painting } = viewer;
  const edit = (change) => () => {
    change();
    viewer.sendStrokes();
  };
  const resize = (factor) => () => (state.size = clamp(state.size * factor, 1, 256));
  return {
    fit: () => (camera.fitted = true),
    actual: () => camera.zoom(1),
    closer: () => camera.zoom(camera.scale * KEY_STEP),
    farther: () => camera.zoom(camera.scale / KEY_STEP),
    nextMode: () => (state.mode = following(Object.keys(MODES), state.mode)),
    weights: () => (state.weights = !state.weights),
    previous: () => viewer.advance(-1),
    next: () => viewer.advance(1),
    play: () => (viewer.playing = !viewer.playing),
    nextTool: () => (state.tool = following(viewer.tools.map((tool) => tool.name), state.tool)),
    move: () => Object.assign(state, { tool: MOVE, keys: false }),
    smaller: resize(1 / KEY_STEP),
    larger: resize(KEY_STEP),
    erase: () => (state.erase = !state.erase),
    rectangle: () => (state.rectangle = !state.rectangle),
    keys: () => (state.keys = !state.keys),
    undo: edit(() => painting.undo()),
    redo: edit(() => painting.redo()),
    clear: edit(() => painting.replace([])),
  };
}

class Toolbar {
  #layout = null;

  constructor(viewer) {
    this.viewer = viewer;
    const { root, state } = viewer;
    const named = (kind) =>
      Object.fromEntries([...root.querySelectorAll(`[data-${kind}]`)].map((e) => [e.dataset[kind], e]));
    this.parts = named("part");
    this.buttons = named("action");
    this.actions = actionsOf(viewer);
    for (const [name, button] of Object.entries(this.buttons)) {
      button.onclick = this.#doing(this.actions[name]);
    }
    const { scrubber, size } = this.parts;
    scrubber.oninput = this.#doing(() => (state.frame = scrubber.valueAsNumber));
    size.oninput = this.#doing(() => (state.size = 2 ** size.valueAsNumber));
    root.onkeydown = (event) => this.#key(event);
    root.onkeyup = root.onblur = () => (viewer.gestures.spaceHeld = false);
    viewer.canvas.addEventListener("pointerdown", () => root.focus({ preventScroll: true }));
  }

  #doing(action) {
    return () => {
      if (this.viewer.camera.pane) action();
      this.viewer.refresh();
    };
  }

  #key(event) {
    const key = event.key.toLowerCase();
    if (event.target.matches("select") || (event.target.matches("input") && key.startsWith("arrow"))) return;
    const command = (event.ctrlKey || event.metaKey) && !event.altKey;
    const name = command ? { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key] : KEYS[key];
    if (key === " " && this.viewer.hover) this.viewer.gestures.spaceHeld = true;
    else if (name) this.#doing(this.actions[name])();
    else return;
    event.preventDefault();
    event.stopPropagation(); // Streamlit has shortcuts of its own, such as R
  }

  #choice(field, { name, label, help, colour }) {
    const button = document.createElement("button");
    if (colour) button.appendChild(document.createElement("i")).style.background = colour;
    button.append(label);
    Object.assign(button, { value: name, title: help ?? "" });
    button.onclick = this.#doing(() => (this.viewer.state[field] = name));
    return button;
  }

  /** Make the controls that depend on the task, unless they are as they were. */
  build() {
    const { data, tools } = this.viewer;
    const layout = JSON.stringify([tools, data.image?.layers, Boolean(data.pinned)]);
    if (layout === this.#layout) return;
    this.#layout = layout;
    const modes = Object.entries(MODES).map(([name, label]) => this.#choice("mode", { name, label }));
    this.parts.modes.replaceChildren(...modes);
    this.parts.tools.replaceChildren(...tools.map((tool) => this.#choice("tool", tool)));
    for (const role of ["before", "after"]) {
      const own = this.viewer.layersOf(role);
      const select = this.parts[role].firstElementChild;
      select.hidden = own.length < 2;
      select.replaceChildren(...own.map(({ name, label }) => new Option(label, name)));
      select.onchange = this.#doing(() => this.viewer.choose(role, select.value));
    }
    this.parts.ramp.style.backgroundImage = `linear-gradient(90deg, transparent, rgba(${data.tint}))`;
  }

  /** Show the viewer's state. */
  update(status) {
    const { viewer, parts, buttons } = this;
    const { state, data, painting, camera } = viewer;
    const names = data.image?.names ?? [];
    const say = (part, text) => part.textContent === text || (part.textContent = text);
    const roles = stripsOf(viewer).map((strip) => strip.role);
    for (const role of ["before", "after"]) {
      const [select, caption] = parts[role].children;
      const layer = viewer.layer(role);
      parts[role].hidden = !layer || !(roles.includes(role) || state.mode === "flicker");
      parts[role].classList.toggle("idle", !roles.includes(role));
      if (!layer) continue;
      if (select.value !== layer.name) select.value = layer.name;
      const name = layer.per_frame && names.length > 1 && names[state.frame];
      say(caption, [select.hidden && layer.label, name].filter(Boolean).join(": "));
    }
    say(parts.status, status);
    say(parts.readout, viewer.readout);
    const [place, title] = [`${data.image?.word} ${state.frame}`, names[state.frame] ?? ""];
    say(parts.name, title.toLowerCase().endsWith(place.toLowerCase()) ? title : `${place}: ${title}`);
    say(parts.zoom, camera.pane ? `Zoom ${Math.round(camera.scale * 100)} %` : "");

    for (const button of parts.modes.children) button.ariaPressed = button.value === state.mode;
    for (const button of parts.tools.children) button.ariaPressed = button.value === state.tool;
    for (const name of ["weights", "erase", "rectangle", "keys"]) buttons[name].ariaPressed = state[name];
    buttons.play.ariaPressed = viewer.playing;
    buttons.undo.disabled = !painting.canUndo;
    buttons.redo.disabled = !painting.canRedo;
    buttons.clear.disabled = !painting.strokes.length;
    buttons.weights.hidden = !viewer.layer("weights");
    parts.legend.hidden = !(state.weights && viewer.layer("weights"));
    parts.brush.hidden = !viewer.brush;
    parts.keys.hidden = !state.keys;
    parts.tools.hidden = viewer.tools.length < 2;
    parts.history.hidden = !data.brushes.length;
    parts.frames.hidden = names.length < 2;
    parts.scrubber.max = names.length - 1;
    parts.scrubber.value = state.frame ?? 0;
    parts.size.value = Math.log2(state.size);
  }
}
