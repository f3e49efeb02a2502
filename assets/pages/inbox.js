// Adds new messages to the page and leaves the others alone, so that what is open or selected stays so.

const list = document.getElementById("messages");

async function addNewMessages() {
  const reply = await fetch(location.href, { headers: { accept: "text/html" } });
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
  const arrived = [...fresh.querySelectorAll("article")].filter(({ id }) => !document.getElementById(id));
  if (arrived.length === 0) return;
  document.getElementById("empty")?.remove();
  document.body.dataset.state = fresh.body.dataset.state;
  list.prepend(...arrived);
}

async function watch() {
  // The server may be restarting.
  if (!document.hidden) await addNewMessages().catch(() => {});
  setTimeout(watch, 1000);
}

list.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  await navigator.clipboard.writeText(target.dataset.copy);
  target.textContent = "Copied";
});

setTimeout(watch, 1000);
