// Which part of the image a pane shows. Panes are measured in device pixels, so that a scale
// of 1 is one pixel of the image to one of the screen. Pixel corners are at whole numbers here.

const LARGEST_SCALE = 32;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Camera {
  fitted = true;
  scale = 1;
  x = 0; // the point of the image at the centre of the pane
  y = 0;

  /** Take the present sizes, and keep the image in sight. */
  frame(image, pane) {
    this.image = image;
    this.pane = pane;
    this.fitScale = Math.min(pane.width / image.width, pane.height / image.height);
    if (this.fitted) this.scale = this.fitScale;
    const within = (centre, size, room) => {
      const half = room / this.scale / 2;
      return half >= size / 2 ? size / 2 : clamp(centre, half, size - half);
    };
    this.x = within(this.x, image.width, pane.width);
    this.y = within(this.y, image.height, pane.height);
  }

  /** Where the image's corner is in the pane; whole, so that 100 % is not interpolated. */
  get origin() {
    return [
      Math.round(this.pane.width / 2 - this.x * this.scale),
      Math.round(this.pane.height / 2 - this.y * this.scale),
    ];
  }

  toImage([x, y]) {
    const [left, top] = this.origin;
    return [(x - left) / this.scale, (y - top) / this.scale];
  }

  pan(across, down) {
    this.x -= across / this.scale;
    this.y -= down / this.scale;
    this.frame(this.image, this.pane);
  }

  /** Change the scale, keeping still what is at this place in the pane. */
  zoom(scale, [x, y] = [this.pane.width / 2, this.pane.height / 2]) {
    const next = clamp(scale, Math.min(this.fitScale, 1), Math.max(this.fitScale, LARGEST_SCALE));
    const shift = 1 / this.scale - 1 / next;
    this.x += (x - this.pane.width / 2) * shift;
    this.y += (y - this.pane.height / 2) * shift;
    this.scale = next;
    this.fitted = next === this.fitScale;
    this.frame(this.image, this.pane);
  }
}
