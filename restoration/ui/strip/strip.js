// The inputs as thumbnails. It reports the addresses of those that stay, in their new order.

const AFTER_THE_VIEWER = 300; // milliseconds
const BLANK = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";

export default function ({ data: { items: data, pictured }, parentElement, setTriggerValue }) {
  const list = parentElement.querySelector("ol");
  const addresses = data.map((input) => input.address);
  list.report = (order) => setTriggerValue("order", order);
  if (list.dataset.shown === [pictured, ...addresses].join()) return;
  list.dataset.shown = [pictured, ...addresses].join();

  const without = (index) => addresses.filter((_, other) => other !== index);
  const move = (from, to) => list.report(without(from).toSpliced(to, 0, addresses[from]));
  let dragged = null;

  const items = data.map(({ name, address }, index) => {
    const item = parentElement.querySelector("template").content.firstElementChild.cloneNode(true);
    const [picture, caption, earlier, remove] = item.children;
    item.title = name;
    picture.src = BLANK;
    if (pictured) setTimeout(() => (picture.src = address), AFTER_THE_VIEWER);
    picture.onerror = () => (picture.src = BLANK);
    item.dataset.index = index;
    caption.firstChild.textContent = name.replace(/(?<=.)\.\w+$/, "");
    earlier.ariaLabel = earlier.title = `Move ${name} earlier`;
    earlier.onclick = () => move(index, index - 1);
    remove.ariaLabel = remove.title = `Remove ${name}`;
    remove.onclick = () => list.report(without(index));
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
}
