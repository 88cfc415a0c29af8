// One folder's entries. It reports a folder to go to, or what is to be taken from this one.

const element = (tag, fields, ...children) => {
  const made = Object.assign(document.createElement(tag), fields);
  made.append(...children);
  return made;
};

export default function ({ data, parentElement, setTriggerValue }) {
  const root = parentElement.querySelector(".folders");
  if (data.serial <= root.serial) return;
  root.serial = data.serial;
  const [up, place, list, status, take] = [".up", ".place", "ul", "p", ".take"].map((s) => root.querySelector(s));
  const send = (names, taking = false, folder = data.folder) => setTriggerValue("chosen", { folder, names, take: taking });
  const boxes = [];
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const label = () => {
    const count = ticked().length;
    take.textContent = data.verb || (count ? `Open ${count} file${count > 1 ? "s" : ""}` : "Open all files in this folder");
  };
  let last = 0;

  const rowOf = ({ name, size }) => {
    const caption = element("span", {}, name);
    if (!size) return element("button", { onclick: () => send([name]) }, caption);
    const box = element("input", { type: "checkbox", value: name, ariaLabel: name });
    const index = boxes.push(box) - 1;
    box.onclick = ({ shiftKey }) => {
      const range = shiftKey ? boxes.slice(Math.min(last, index), Math.max(last, index) + 1) : [];
      for (const other of range) other.checked = box.checked;
      last = index;
      label();
    };
    return element("label", { ondblclick: () => send([name], true) }, box, caption, element("small", {}, size));
  };
  list.replaceChildren(...data.entries.map((entry) => element("li", {}, rowOf(entry))));
  place.value = data.folder;
  place.scrollLeft = place.scrollWidth;
  place.onkeydown = (event) => {
    event.stopPropagation(); // Streamlit has shortcuts of its own
    if (event.key === "Enter") send([], false, place.value);
  };
  up.onclick = () => send([".."]);
  // A folder that was typed, but not yet entered, is the one that the user sees.
  take.onclick = () => (place.value === data.folder ? send(ticked(), true) : send([], true, place.value));
  status.textContent = data.error || (data.more ? `${data.more} more are not listed.` : "");
  label();
}
