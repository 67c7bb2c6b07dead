// Keeps the part of the page marked data-refresh current, without disturbing its forms.

setInterval(async () => {
  const shown = document.querySelector("[data-refresh]");
  if (!shown?.querySelector("progress") || document.hidden) return;
  const reply = await fetch(shown.dataset.refresh);
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("[data-refresh]");
  if (fresh) shown.replaceWith(fresh);
}, 5000);
