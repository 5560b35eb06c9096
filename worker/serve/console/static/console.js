// Every page works without this. It adds the search key, and watching what is under way.
const isTyping = () => document.activeElement.matches("input, select, textarea");

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("q");
  if (search && event.key === "/" && !event.ctrlKey && !event.metaKey && !isTyping()) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

if (document.body.dataset.refresh) {
  const watching = setInterval(() => {
    if (!isTyping() && !document.hidden) {
      clearInterval(watching);
      location.reload();
    }
  }, 1000);
  // A reload would cancel the way to another page.
  addEventListener("beforeunload", () => clearInterval(watching));
}
