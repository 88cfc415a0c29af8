// Draws strokes. They have the fields of `Stroke` in media/strokes.py, and like it they put pixel
// centres at whole numbers.

const LONGEST_STENCIL = 4096; // pixels; a loaded mask is only shown at this size

class Stencils {
  #made = new Map();

  constructor(onArrival) {
    this.onArrival = onArrival;
  }

  /** A loaded mask as an image in the brush's colour, once it has been decoded. */
  get({ bitmap }, colour) {
    if (!this.#made.has(colour + bitmap)) {
      this.#made.set(colour + bitmap, null);
      makeStencil(bitmap, colour).then((made) => {
        this.#made.set(colour + bitmap, made);
        this.onArrival();
      }, () => {}); // the fit reports a damaged mask
    }
    return this.#made.get(colour + bitmap);
  }
}

/** Whether a stroke applies to a frame on show, which derives from the input frame `number`. */
function holdsFor({ frame, span }, place, number) {
  return span ? span[0] <= number && number <= span[1] : (frame ?? place) === place;
}

async function makeStencil(bitmap, colour) {
  const bytes = Uint8Array.from(atob(bitmap), (letter) => letter.charCodeAt(0));
  const mask = await createImageBitmap(new Blob([bytes]));
  const scale = Math.min(1, LONGEST_STENCIL / Math.max(mask.width, mask.height));
  const [width, height] = [mask.width, mask.height].map((side) => Math.ceil(side * scale));
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.drawImage(mask, 0, 0, width, height);
  const pixels = context.getImageData(0, 0, width, height);
  for (let at = 0; at < pixels.data.length; at += 4) pixels.data[at + 3] = pixels.data[at];
  context.putImageData(pixels, 0, 0);
  context.globalCompositeOperation = "source-in";
  context.fillStyle = colour;
  context.fillRect(0, 0, width, height);
  return context.canvas.transferToImageBitmap();
}

/** Draw one stroke on a context that is in the image's coordinates. */
function traceStroke(context, { points, radius, shape, erase }, stencil) {
  context.globalCompositeOperation = erase ? "destination-out" : "source-over";
  if (shape === "bitmap") {
    if (stencil) context.drawImage(stencil, 0, 0, points[1][0] + 1, points[1][1] + 1);
    return;
  }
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
