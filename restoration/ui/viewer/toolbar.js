// The buttons, labels and keyboard shortcuts around the canvas.

const MOVE = "";
const MODES = { split: "Split", side: "Side by side", flicker: "Flicker", before: "Before", after: "After" };
const KEYS = {
  0: "fit", 1: "actual", "+": "closer", "=": "closer", "-": "farther", v: "nextMode", w: "weights",
  arrowleft: "previous", arrowright: "next", p: "play", b: "nextTool", escape: "move",
  "[": "smaller", "]": "larger", e: "erase", r: "rectangle", "?": "keys", i: "in", o: "out", n: "nextMark",
};
const KEY_STEP = 1.3; // of the zoom and of the brush's size

const following = (list, item) => list[(list.indexOf(item) + 1) % list.length];

function actionsOf(viewer) {
  const { state, camera, timeline } = viewer;
  const resize = (factor) => () => (state.size = clamp(state.size * factor, 1, 256));
  return {
    fit: () => (camera.fitted = true),
    actual: () => camera.zoom(1),
    closer: () => camera.zoom(camera.scale * KEY_STEP),
    farther: () => camera.zoom(camera.scale / KEY_STEP),
    nextMode: () => (state.mode = following(Object.keys(MODES), state.mode)),
    weights: () => (state.weights = !state.weights),
    previous: () => (viewer.frame = viewer.ahead(-1)),
    next: () => (viewer.frame = viewer.ahead(1)),
    play: () => (viewer.playing = !viewer.playing),
    in: () => timeline.mark("in"),
    out: () => timeline.mark("out"),
    trim: () => timeline.trim(),
    nextMark: () => timeline.jump(true),
    previousMark: () => timeline.jump(false),
    nextTool: () => (state.tool = following(viewer.tools.map((tool) => tool.name), state.tool)),
    move: () => Object.assign(state, { tool: MOVE, keys: false }),
    smaller: resize(1 / KEY_STEP),
    larger: resize(KEY_STEP),
    erase: () => (state.erase = !state.erase),
    rectangle: () => (state.rectangle = !state.rectangle),
    keys: () => (state.keys = !state.keys),
    undo: () => viewer.act("undo"),
    redo: () => viewer.act("redo"),
    clear: () => viewer.act("clear"),
  };
}

class Toolbar {
  #layout = null;

  constructor(viewer) {
    this.viewer = viewer;
    const { root } = viewer;
    const named = (kind) =>
      Object.fromEntries([...root.querySelectorAll(`[data-${kind}]`)].map((e) => [e.dataset[kind], e]));
    this.parts = named("part");
    this.buttons = named("action");
    for (const [name, button] of Object.entries(this.buttons)) {
      button.onclick = this.#action(name);
    }
    const { scrubber, size, scope } = this.parts;
    scrubber.oninput = this.#doing(() => (viewer.frame = scrubber.valueAsNumber));
    size.oninput = this.#doing(() => (viewer.state.size = 2 ** size.valueAsNumber));
    scope.onchange = this.#doing(() => (viewer.state.scope = scope.value));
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

  #action(name) {
    return this.#doing(() => actionsOf(this.viewer)[name]());
  }

  #key(event) {
    const key = event.key.toLowerCase();
    if (event.target.matches("select") || (event.target.matches("input") && key.startsWith("arrow"))) return;
    const command = (event.ctrlKey || event.metaKey) && !event.altKey;
    const plain = key === "n" && event.shiftKey ? "previousMark" : KEYS[key];
    const name = command ? { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key] : plain;
    if (key === " " && this.viewer.hover) this.viewer.gestures.spaceHeld = true;
    else if (name) this.#action(name)();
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

  /** Show the viewer's state, and a new `status` if one is given. */
  update(status = this.parts.status.textContent) {
    const { viewer, parts, buttons } = this;
    const { state, data, camera, frame, outbox } = viewer;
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
      const name = layer.per_frame && names.length > 1 && !data.image.times && names[frame];
      say(caption, [select.hidden && layer.label, name].filter(Boolean).join(": "));
    }
    say(parts.status, status);
    say(parts.readout, viewer.readout);
    say(parts.zoom, camera.pane ? `Zoom ${Math.round(camera.scale * 100)} %` : "");

    for (const button of parts.modes.children) button.ariaPressed = button.value === state.mode;
    for (const button of parts.tools.children) button.ariaPressed = button.value === state.tool;
    for (const name of ["weights", "erase", "rectangle", "keys"]) buttons[name].ariaPressed = state[name];
    buttons.play.ariaPressed = viewer.playing;
    for (const [name, keys] of [["undo", "Ctrl+Z"], ["redo", "Ctrl+Shift+Z"]]) {
      buttons[name].disabled = !data[name] && !outbox.waiting.length;
      buttons[name].title = `${buttons[name].ariaLabel}${data[name] && `: ${data[name]}`} (${keys})`;
    }
    buttons.clear.disabled = !viewer.strokes.length;
    buttons.weights.hidden = !viewer.layer("weights");
    parts.legend.hidden = !(state.weights && viewer.layer("weights"));
    parts.brush.hidden = !viewer.brush;
    parts.keys.hidden = !state.keys;
    parts.tools.hidden = viewer.tools.length < 2;
    parts.scope.hidden = !viewer.brush?.timed || viewer.brush.per_frame || names.length < 2;
    parts.scope.value = state.scope;
    parts.size.value = Math.log2(state.size);
    parts.frames.hidden = parts.track.hidden = names.length < 2;
    if (names.length > 1) this.#updateFrames(say);
  }

  #updateFrames(say) {
    const { viewer, parts, buttons } = this;
    const { state, data, frame, timeline } = viewer;
    const { names, times, word } = data.image;
    const [place, title] = [`${word} ${viewer.number}`, names[frame]];
    const named = title.toLowerCase().endsWith(place.toLowerCase()) ? title : `${place}: ${title}`;
    say(parts.name, times ? `${clock(times[frame])} · ${place}` : named);
    parts.scrubber.max = names.length - 1;
    parts.scrubber.value = frame;
    for (const side of ["in", "out"]) buttons[side].ariaPressed = state[side] !== null;
    parts.range.hidden = !(times || data.trims || data.brushes.some((brush) => brush.timed));
    buttons.trim.hidden = !data.trims || (state.in === null && state.out === null);
    buttons.nextMark.hidden = !timeline.marks.length;
    timeline.draw();
  }
}
