// Runs at the end of a report, and leaves what the browser made of it in the title.
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent.trim());
const box = (element) => element.getBoundingClientRect();
const isStacked = (fraction) => box(fraction.children[0]).bottom <= box(fraction.children[1]).top;
const isInside = (text) => {
  const [inner, outer] = [box(text), box(text.ownerSVGElement)];
  return inner.left >= outer.left - 1 && inner.right <= outer.right + 1 && inner.top >= outer.top - 1;
};
for (const details of all("details")) details.open = true;
document.title = JSON.stringify({
  figures: all("figure").filter((figure) => box(figure.querySelector("svg")).height > 60).map((figure) => figure.className),
  fractions: all("mfrac").length,
  are_fractions_stacked: all("mfrac").every(isStacked),
  labels_outside: all("svg text").filter((text) => text.textContent.trim() && !isInside(text)).length,
  scrolls_sideways: document.documentElement.scrollWidth > document.documentElement.clientWidth,
  // This script is the one that is expected.
  foreign_elements: all("script, b, img, link, iframe, [src], a:not([href^='#'])").length - 1,
  broken_links: all("a").filter((link) => !document.querySelector(link.hash)).length,
  headings: texts("h2"),
  labels: texts("svg text"),
  // For each heading of the table of layers, the name in the top row once it is chosen.
  first_layers: all(".layers label").map((heading) => {
    heading.click();
    return all(".layers tbody tr").sort((a, b) => box(a).top - box(b).top)[0].cells[0].textContent;
  }),
  shares: all("meter").map((meter) => meter.value),
  text: document.body.innerText,
});
