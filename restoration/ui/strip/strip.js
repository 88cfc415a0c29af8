// The inputs as thumbnails. It reports one that is to be removed, or put before another.

const AFTER_THE_VIEWER = 300; // milliseconds
const BLANK = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";
const stem = (name) => name.replace(/(?<=.)\.\w+$/, "");

export default function ({ data: { items: data, illustrated, serial }, parentElement, setTriggerValue }) {
  const list = parentElement.querySelector("ol");
  if (serial < list.serial) return;
  list.serial = serial;
  const addresses = data.map((input) => input.address);
  list.report = (order) => setTriggerValue("order", order);
  if (list.dataset.shown === [illustrated, ...addresses].join()) return;
  list.dataset.shown = [illustrated, ...addresses].join();

  const move = (from, to) => list.report({ input: addresses[from], remove: false, before: addresses.toSpliced(from, 1)[to] ?? "" });
  const stems = data.map(({ name }) => stem(name));
  let dragged = null;

  const items = data.map(({ name }, index) => {
    const item = parentElement.querySelector("template").content.firstElementChild.cloneNode(true);
    const [image, caption, earlier, remove] = item.children;
    item.title = name;
    image.src = BLANK;
    item.dataset.index = index;
    const namesakes = stems.indexOf(stem(name)) !== stems.lastIndexOf(stem(name));
    caption.firstChild.textContent = namesakes ? name : stem(name);
    earlier.ariaLabel = earlier.title = `Move ${name} earlier`;
    earlier.onclick = () => move(index, index - 1);
    remove.ariaLabel = remove.title = `Remove ${name}`;
    remove.onclick = () => list.report({ input: addresses[index], remove: true });
    item.ondragstart = () => (dragged = index);
    item.ondragend = () => (dragged = null);
    item.ondragover = (event) => event.preventDefault();
    item.ondrop = (event) => {
      event.preventDefault();
      if (dragged !== null && dragged !== index) move(dragged, index);
    };
    return item;
  });
  list.replaceChildren(...items);
  if (illustrated) setTimeout(() => loadInTurn(items, addresses), AFTER_THE_VIEWER);
}

/** One at a time, or they would take all of the browser's connections from the viewer. */
async function loadInTurn(items, addresses) {
  for (const [index, item] of items.entries()) {
    if (!item.isConnected) return;
    const image = new Image();
    image.src = addresses[index];
    await image.decode().then(() => (item.firstElementChild.src = image.src), () => {});
  }
}
