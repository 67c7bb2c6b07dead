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

const address = document.getElementById("id_address");
const places = document.getElementById("places");

function usePlace(choice) {
  choice.checked = true;
  position.value = choice.value;
  showNearestStation();
}

address.addEventListener("change", async () => {
  const typed = address.value;
  const body = new URLSearchParams({ address: typed, csrfmiddlewaretoken: address.form.csrfmiddlewaretoken.value });
  const reply = await fetch(places.dataset.url, { method: "POST", body });
  if (!reply.ok || reply.redirected || typed !== address.value) return;
  const wasFromAddress = places.querySelector(":checked")?.value === position.value;
  if (wasFromAddress) position.value = "";
  places.innerHTML = typed.trim() ? await reply.text() : "";
  const found = places.querySelectorAll("input");
  if (found.length === 1 && !position.value) usePlace(found[0]);
});
places.addEventListener("change", (event) => usePlace(event.target));

for (const face of document.querySelectorAll(".face")) {
  const title = face.querySelector("summary");
  face.addEventListener("toggle", () => face.open && (title.textContent = title.dataset.title));
}

// Choosing a compass point replaces an exact direction.
for (const point of document.querySelectorAll(".compass input")) {
  point.addEventListener("change", () => {
    point.closest(".face").querySelector("[name$=azimuth_deg]").value = "";
  });
}
