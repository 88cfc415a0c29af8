// Strokes and their history. They have the fields of `Stroke` in imaging/strokes.py, and like
// it they put pixel centres at whole numbers.

class Painting {
  strokes = [];
  edition = null;
  #past = [];
  #future = [];

  /** Take the server's strokes when something other than this viewer has changed them. */
  adopt(strokes, edition) {
    if (edition === this.edition) return;
    this.strokes = strokes;
    this.edition = edition;
    this.#past = [];
    this.#future = [];
  }

  get canUndo() {
    return this.#past.length > 0 || this.strokes.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  replace(strokes) {
    this.#past.push(this.strokes);
    this.#future = [];
    this.strokes = strokes;
  }

  undo() {
    if (!this.canUndo) return;
    this.#future.push(this.strokes);
    this.strokes = this.#past.pop() ?? this.strokes.slice(0, -1);
  }

  redo() {
    if (!this.canRedo) return;
    this.#past.push(this.strokes);
    this.strokes = this.#future.pop();
  }
}

/** Draw one stroke on a context that is in the picture's coordinates. */
function traceStroke(context, { points, radius, shape, erase }) {
  context.globalCompositeOperation = erase ? "destination-out" : "source-over";
  if (shape === "rectangle") {
    const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)].map((p) => p.map(Math.round));
    const [width, height] = [Math.abs(x1 - x0) + 1, Math.abs(y1 - y0) + 1];
    context.fillRect(Math.min(x0, x1), Math.min(y0, y1), width, height);
    return;
  }
  context.lineCap = context.lineJoin = "round";
  context.lineWidth = Math.max(1, 2 * radius);
  context.beginPath();
  context.moveTo(points[0][0] + 0.49, points[0][1] + 0.5); // a line of no length is not drawn
  for (const [x, y] of points) context.lineTo(x + 0.5, y + 0.5);
  context.stroke();
}
