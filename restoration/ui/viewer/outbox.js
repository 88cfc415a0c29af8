// What the user did in the viewer, until the server says that it has taken it. Streamlit passes on
// only the newest of quick messages, and may lose one, so each holds all that is waiting.

const REPEAT_MILLISECONDS = 3000;

class Outbox {
  waiting = [];
  #sender = Math.random().toString(36).slice(2);
  #count = 0;
  #timer = null;

  /** Note what has been `taken`, and how to reach the server from now on. */
  hear(taken, send) {
    this.send = send;
    this.waiting = this.waiting.slice(this.waiting.findIndex(({ id }) => id === taken) + 1);
    this.#repeatLater();
  }

  post(action) {
    this.waiting.push({ ...action, id: `${this.#sender}-${++this.#count}` });
    this.#send();
  }

  close() {
    clearTimeout(this.#timer);
  }

  #send() {
    const sent = performance.now(); // a repeated message must differ, to be passed on
    this.send("actions", this.waiting.map((action) => ({ ...action, sent })));
    this.#repeatLater();
  }

  #repeatLater() {
    this.close();
    if (this.waiting.length) this.#timer = setTimeout(() => this.#send(), REPEAT_MILLISECONDS);
  }
}
