// Shows the chosen frame at once, instead of on sending the form.

const form = document.querySelector("[data-slider]");
const images = [...document.querySelectorAll(".pictures image")];
let shown = form?.elements.frame.value;
let isLoading = false;

const load = (image, frame) =>
  new Promise((resolve, reject) => {
    image.onload = resolve;
    image.onerror = reject;
    image.setAttribute("href", image.getAttribute("href").replace(/\d+\.png$/, `${frame}.png`));
  });

// One frame at a time, so a quick drag skips those on its way.
async function follow() {
  if (isLoading) return;
  isLoading = true;
  const moments = JSON.parse(document.getElementById("moments").textContent);
  while (shown !== form.elements.frame.value) {
    shown = form.elements.frame.value;
    await Promise.all(images.map((image) => load(image, shown))).catch(() => form.submit());
    form.querySelector("output").value = moments[shown];
  }
  isLoading = false;
}

if (form) {
  form.querySelector("button").hidden = true;
  form.addEventListener("input", follow);
}
