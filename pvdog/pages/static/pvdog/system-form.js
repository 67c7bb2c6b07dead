// Conveniences for the system form, which also works without them.

const position = document.getElementById("id_position");
const nearest = document.getElementById("nearest-station");

async function showNearestStation() {
  const typed = position.value;
  const reply = await fetch(`${nearest.dataset.url}?${new URLSearchParams({ position: typed })}`);
  const html = reply.ok && !reply.redirected ? (await reply.text()).trim() : "";
  if (typed !== position.value) return;
  nearest.innerHTML = html;
  nearest.hidden = !html;
}
position.addEventListener("input", showNearestStation);
showNearestStation();

// Choosing a compass point replaces an exact direction.
for (const point of document.querySelectorAll(".compass input")) {
  point.addEventListener("change", () => {
    point.closest(".face").querySelector("[name$=azimuth_deg]").value = "";
  });
}
