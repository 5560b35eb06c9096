// Every page works without this. It adds the search key, and watching what is under way.
const isTyping = () => document.activeElement.matches("input, select, textarea");

document.addEventListener("keydown", (event) => {
  // The Enter that settles an IME's text sends no form. Safari gives it only the key code 229.
  if (event.key === "Enter" && (event.isComposing || event.keyCode === 229)) event.preventDefault();
  const search = document.getElementById("q");
  if (search && event.key === "/" && !event.ctrlKey && !event.metaKey && !isTyping()) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

// A page that watches is never reloaded. Only the nodes that differ are changed, so that the focus, what is typed and
// a link that is being followed all stay as they are.
const identity = (node) =>
  [node.nodeName, ...["id", "name", "action", "href"].map((name) => node.getAttribute?.(name))].join(" ");

function update(shown, fresh) {
  // The server says only once how a form ended and what was typed into it, so that notice and those fields stay.
  if (shown.isEqualNode(fresh) || shown.matches("input:not([type=hidden]), select, textarea")) return;
  for (const name of shown.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  // Elements are matched first, so that the white space between them cannot take the place of one.
  const unmatched = [...shown.children].filter((own) => !own.matches(".outcome"));
  const wanted = [...fresh.childNodes].map((child) => {
    const at = unmatched.findIndex((own) => identity(own) === identity(child));
    if (at < 0) return child;
    const own = unmatched.splice(0, at + 1).pop();
    update(own, child);
    return own;
  });
  wanted.unshift(...shown.querySelectorAll(":scope > .outcome"));
  for (const own of [...shown.childNodes]) if (!wanted.includes(own)) own.remove();
  let next = shown.firstChild;
  for (const own of wanted) own === next ? (next = next.nextSibling) : shown.insertBefore(own, next);
}

// Nothing may move between the press and the release of a button, or the click would land elsewhere.
let isPressed = false;
for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"]) {
  addEventListener(type, (event) => (isPressed = event.buttons > 0), true);
}

async function watch() {
  while (document.body.dataset.refresh) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    if (document.hidden) continue;
    try {
      const answer = await fetch(location.href, { cache: "no-store", signal: AbortSignal.timeout(30_000) });
      if (answer.status === 401) return location.reload();
      if (answer.status >= 500) continue;
      if (!answer.ok) return;
      const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
      if (!isPressed) update(document.body, fresh.body);
    } catch {
      // The server is restarting or out of reach, so the page stays as it is until the next try.
      document.querySelector(".fresh")?.classList.add("stale");
    }
  }
}

watch();
