// Fetches pixels: a reduced overview of each layer, and tiles over it where the view is closer.

const TILE = 512;
const MOST_REQUESTS = 3; // more would only queue on the server, where they cannot be dropped
const MOST_PIXELS_KEPT = 80e6;
const BEARABLE_STRETCH = 1.15;

/** The windows that show `source` (an address, layer and frame) as the camera sees it. */
function windowsFor(source, camera, overviewOnly) {
  const { width, height } = source;
  const window = (left, top, side, step, exact) => {
    const box = {
      left,
      top,
      width: Math.min(side, width - left),
      height: Math.min(side, height - top),
    };
    const query = new URLSearchParams({ layer: source.layer, frame: source.frame, ...box, step });
    return { ...box, url: `${source.address}/view?${query}${exact ? "&exact=1" : ""}` };
  };
  const coarse = Math.max(1, Math.floor(1 / camera.fitScale));
  const windows = [window(0, 0, Infinity, coarse, false)];
  if (overviewOnly || (camera.scale < 1 && camera.scale * coarse <= BEARABLE_STRETCH)) {
    return windows;
  }
  const step = 2 ** Math.max(0, Math.floor(Math.log2(BEARABLE_STRETCH / camera.scale)));
  const side = TILE * step;
  const [left, top] = camera.toImage([0, 0]).map((v) => Math.max(0, Math.floor(v / side) * side));
  const [right, bottom] = camera.toImage([camera.pane.width, camera.pane.height]);
  for (let y = top; y < Math.min(bottom, height); y += side) {
    for (let x = left; x < Math.min(right, width); x += side) {
      windows.push(window(x, y, side, step, step === 1));
    }
  }
  return windows;
}

class Images {
  #kept = new Map(); // by address, the least recently used first
  #failures = new Map();
  #pending = new Set();
  #shown = {};

  constructor(onArrival) {
    this.onArrival = onArrival;
  }

  /**
   * Ask for what each role's source needs, and return what to draw for each role.
   * Overviews of the sources that are `coming` are fetched when there is room.
   * The source shown before stays until all of the new one is here, so nothing blinks.
   */
  gather(sources, camera, overviewOnly, coming = []) {
    const layers = {};
    const missing = [];
    let failure = null;
    for (const [role, source] of Object.entries(sources)) {
      const wanted = windowsFor(source, camera, overviewOnly).map(({ url }) => url);
      const absent = wanted.filter((url) => !this.#kept.has(url));
      failure ??= absent.map((url) => this.#failures.get(url)).find(Boolean);
      const earlier = this.#shown[role];
      // A new result comes first. The input beside it has seldom changed, and can wait.
      const sameInput = role === "before" && earlier?.layer === source.layer && earlier.frame === source.frame;
      if (!(sameInput && missing.length)) missing.push(...absent.filter((url) => !this.#failures.has(url)));
      const usable = earlier && this.#kept.has(windowsFor(earlier, camera, true)[0].url);
      if (!absent.length || (!usable && this.#kept.has(wanted[0]))) this.#shown[role] = source;
      layers[role] = this.#available(this.#shown[role], camera);
    }
    const ahead = coming.map((source) => windowsFor(source, camera, true)[0].url);
    for (const url of [...missing, ...ahead.filter((url) => !this.#kept.has(url) && !this.#failures.has(url))]) {
      if (this.#pending.size < MOST_REQUESTS && !this.#pending.has(url)) this.#fetch(url);
    }
    const judged = Object.keys(sources).filter((role) => role !== "before" || !sources.after);
    const behind = judged.some((role) => this.#shown[role]?.address !== sources[role].address);
    return { layers, failure, behind, complete: !missing.length };
  }

  #available(source, camera) {
    if (!source) return [];
    const windows = windowsFor(source, camera, false).filter(({ url }) => this.#kept.has(url));
    return windows.map((window) => {
      const bitmap = this.#kept.get(window.url);
      this.#kept.delete(window.url);
      this.#kept.set(window.url, bitmap);
      return { ...window, bitmap };
    });
  }

  async #fetch(url) {
    this.#pending.add(url);
    try {
      const response = await fetch(url);
      if (response.ok) this.#keep(url, await createImageBitmap(await response.blob()));
      else this.#failures.set(url, await response.text());
    } catch {
      this.#failures.set(url, "The app does not answer; is it still running?");
    }
    this.#pending.delete(url);
    this.onArrival();
  }

  #keep(url, bitmap) {
    this.#kept.set(url, bitmap);
    let pixels = [...this.#kept.values()].reduce((sum, b) => sum + b.width * b.height, 0);
    for (const [oldest, old] of this.#kept) {
      if (pixels <= MOST_PIXELS_KEPT) break;
      pixels -= old.width * old.height;
      old.close();
      this.#kept.delete(oldest);
    }
  }

  /** Show nothing of what was shown before. */
  blank() {
    this.#shown = {};
  }

  /** Let whatever failed be asked for again. */
  retry() {
    this.#failures.clear();
  }
}

/** The data of each source at one pixel, as words. */
async function describePixel(sources, left, top) {
  const parts = sources.map(async ({ address, layer, frame, label }) => {
    const query = new URLSearchParams({ layer, frame, left, top });
    const values = await (await fetch(`${address}/value?${query}`)).json();
    return `${label} ${values.map((v) => (v === null ? "none" : Number.isInteger(v) ? v : Number(v.toPrecision(4)))).join(", ")}`;
  });
  return (await Promise.all(parts)).join("  ·  ");
}
