// The strip under the picture: times, cuts, repairs, and the in and out points. Those points are
// numbers of input frames, so they stay put when a setting changes which frames are shown.

const SURVEY_MILLISECONDS = 1000;
const LEAST_REPAIR = 1e-4; // of a frame
const LABEL_GAP = 80; // pixels
const TICKS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];
const THUMB = 10; // pixels; the scrubber's, which never leaves its track

/** The place among `numbers`, which rise, of the one nearest to `number`. */
function nearest(numbers, number) {
  const after = numbers.findIndex((each) => each >= number);
  if (after <= 0) return after ? numbers.length - 1 : 0;
  return number - numbers[after - 1] < numbers[after] - number ? after - 1 : after;
}

function clock(seconds, digits = 2) {
  const rounded = Number(seconds.toFixed(digits));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")}`;
}

class Timeline {
  cuts = [];
  shares = [];
  #address = "";
  #timer = null;

  constructor(viewer) {
    this.viewer = viewer;
    this.canvas = viewer.root.querySelector(".track canvas");
  }

  /** Ask for the survey at this address until it is whole. */
  follow(address) {
    if (address === this.#address) return;
    this.close();
    Object.assign(this, { cuts: [], shares: [] });
    this.#address = address;
    const ask = async () => {
      const survey = await fetch(address).then((response) => response.json()).catch(() => null);
      if (!survey || address !== this.#address) return;
      Object.assign(this, { cuts: survey.cuts ?? [], shares: survey.shares });
      if (!survey.ended) this.#timer = setTimeout(ask, SURVEY_MILLISECONDS);
      this.viewer.toolbar.update();
    };
    if (address) ask();
  }

  close() {
    clearTimeout(this.#timer);
    this.#address = "";
  }

  /** The first and last frame from the in to the out point. */
  get range() {
    const { data, state } = this.viewer;
    const { numbers } = data.image;
    return [nearest(numbers, state.in ?? 0), nearest(numbers, state.out ?? Infinity)];
  }

  /** The frames at which a shot or a run of repairs begins. */
  get marks() {
    const repaired = (frame) => this.shares[frame] > LEAST_REPAIR;
    const starts = [...this.shares.keys()].filter((frame) => repaired(frame) && !repaired(frame - 1));
    return [...new Set([...starts, ...this.cuts])].sort((a, b) => a - b);
  }

  jump(forwards) {
    const { marks, viewer } = this;
    const next = forwards ? marks.find((m) => m > viewer.frame) : marks.findLast((m) => m < viewer.frame);
    viewer.frame = next ?? marks.at(forwards ? 0 : -1) ?? viewer.frame;
  }

  mark(side) {
    const { state, number } = this.viewer;
    state[side] = state[side] === number ? null : number;
    if (state.in > (state.out ?? Infinity)) state[side === "in" ? "out" : "in"] = null;
  }

  /** Make the in and out points the range that the step works on. */
  trim() {
    const { viewer } = this;
    const { times, numbers } = viewer.data.image;
    const [first, last] = this.range.map((frame) => (times ?? numbers)[frame]);
    viewer.act("trim", { range: [Math.floor(first * 1000) / 1000, Math.ceil(last * 1000) / 1000] });
    Object.assign(viewer.state, { in: null, out: null });
  }

  draw() {
    const { canvas, viewer } = this;
    const { numbers, times } = viewer.data.image;
    const { width, height } = canvas.getBoundingClientRect();
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const pitch = (width - THUMB) / (numbers.length - 1);
    const at = (frame) => THUMB / 2 + frame * pitch;
    const bar = (colour, x, across, down) => {
      context.fillStyle = colour;
      context.fillRect(x, height - down, across, down);
    };

    const most = this.shares.reduce((a, b) => Math.max(a, b), 0);
    const across = clamp(pitch, 1, 12) + 0.3;
    this.shares.forEach((share, frame) => {
      if (share > LEAST_REPAIR) bar("#e85cc9", at(frame) - across / 2, across, 2 + (height - 17) * (share / most));
    });
    for (const cut of this.cuts) bar("#e0a100", at(cut - 0.5) - 1, 2, height);

    const ruler = times ?? numbers;
    const span = ruler.at(-1) - ruler[0];
    const every = TICKS.find((tick) => (tick * width) / span >= LABEL_GAP) ?? span / 4;
    const { color, fontFamily } = getComputedStyle(canvas);
    context.font = `10.5px ${fontFamily}`;
    context.globalAlpha = 0.7;
    for (let tick = Math.ceil(ruler[0] / every) * every; tick <= ruler.at(-1); tick += every) {
      const x = at(nearest(ruler, tick));
      context.fillStyle = color;
      context.fillRect(x, 0, 1, 11);
      if (x < width - 34) context.fillText(times ? clock(tick, 0) : Math.round(tick), x + 4, 11);
    }
    context.globalAlpha = 1;
    const [first, last] = this.range;
    if (viewer.state.in !== null) bar("#0007", 0, at(first), height);
    if (viewer.state.out !== null) bar("#0007", at(last), width, height);
  }
}
