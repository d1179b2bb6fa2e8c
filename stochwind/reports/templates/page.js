// Zoom and hover for maps, and sorting and filtering for tables. The page is complete without them.

const REACH_PX = 16, MOST_HOVERED = 3, MOST_ZOOM = 500, LEAST_FILTERED = 6, LONG_CELL = 20;

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function distance(point, [x1, y1, x2, y2]) {
  const dx = x2 - x1, dy = y2 - y1;
  const along = Math.min(1, Math.max(0, ((point.x - x1) * dx + (point.y - y1) * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(point.x - x1 - along * dx, point.y - y1 - along * dy);
}

function enhanceMap(figure) {
  const svg = figure.querySelector("svg"), view = svg.viewBox.baseVal;
  const whole = { x: 0, y: 0, width: view.width, height: view.height };
  const hover = add(figure, "div", { className: "hover", hidden: true });
  const marks = [...svg.querySelectorAll("[data-hover]")].reverse().map(line => ({
    text: line.dataset.hover,
    ends: ["x1", "y1", "x2", "y2"].map(name => Number(line.getAttribute(name))),
  }));
  const unit = () => view.width / svg.clientWidth;  // of the map, in a pixel
  const placeOf = event => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

  function show({ x, y, width, height }) {
    x = Math.min(Math.max(x, 0), whole.width - width);
    y = Math.min(Math.max(y, 0), whole.height - height);
    svg.setAttribute("viewBox", [x, y, width, height].join(" "));
    svg.style.setProperty("--unit", unit());
    svg.classList.toggle("zoomed", width < whole.width);
    hover.hidden = true;
  }

  function zoom(factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    const width = Math.min(Math.max(view.width / factor, whole.width / MOST_ZOOM), whole.width);
    const kept = width / view.width, height = width * whole.height / whole.width;
    show({ x: about.x - kept * (about.x - view.x), y: about.y - kept * (about.y - view.y), width, height });
  }

  function tell(event) {
    // A bus wins over the branches that end at it. Elements that lie on each other are told together.
    const place = placeOf(event), scale = unit();
    const isDot = ({ ends: [x1, y1, x2, y2] }) => Math.hypot(x2 - x1, y2 - y1) < 4 * scale;
    const near = marks
      .map(mark => ({ text: mark.text, px: distance(place, mark.ends) / scale - (isDot(mark) ? 5 : 0) }))
      .filter(mark => mark.px < REACH_PX);
    const least = Math.min(...near.map(mark => mark.px));
    const texts = [...new Set(near.filter(mark => mark.px < least + 1).map(mark => mark.text))];
    hover.hidden = !texts.length;
    hover.replaceChildren();
    texts.slice(0, MOST_HOVERED).forEach(textContent => add(hover, "p", { textContent }));
    if (texts.length > MOST_HOVERED) add(hover, "div", { textContent: `and ${texts.length - MOST_HOVERED} more here` });
    const box = figure.getBoundingClientRect(), below = event.clientY + 16 + hover.offsetHeight < innerHeight;
    hover.style.left = `${Math.max(0, Math.min(event.clientX - box.left + 12, box.width - hover.offsetWidth))}px`;
    hover.style.top = `${event.clientY - box.top + (below ? 16 : -16 - hover.offsetHeight)}px`;
  }

  const bar = add(figure, "div", { className: "zoom" });
  figure.prepend(bar);
  add(bar, "span", { className: "note", textContent: "Point at an element for its figures. Double-click to zoom, and drag to move." });
  add(bar, "button", { textContent: "+", ariaLabel: "Zoom in", onclick: () => zoom(2) });
  add(bar, "button", { textContent: "−", ariaLabel: "Zoom out", onclick: () => zoom(1 / 2) });
  add(bar, "button", { textContent: "Reset", onclick: () => show(whole) });

  const held = new Map();  // the last event of each finger or mouse that is down
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  svg.onpointerdown = event => {
    held.set(event.pointerId, event);
    svg.setPointerCapture(event.pointerId);
    tell(event);
  };
  svg.onpointerup = svg.onpointercancel = event => held.delete(event.pointerId);
  svg.onpointerleave = event => { if (event.pointerType === "mouse") hover.hidden = true; };
  svg.onpointermove = event => {
    const last = held.get(event.pointerId), other = [...held.values()].find(own => own !== last);
    if (!last) return tell(event);
    if (apart(event, last) < 3) return;
    held.set(event.pointerId, event);
    if (other) return zoom(apart(event, other) / apart(last, other), placeOf(other));
    const from = placeOf(last), to = placeOf(event);
    show({ x: view.x + from.x - to.x, y: view.y + from.y - to.y, width: view.width, height: view.height });
  };
  svg.ondblclick = event => zoom(2, placeOf(event));
  svg.addEventListener("wheel", event => {
    if (!event.ctrlKey && event.deltaY > 0 && view.width >= whole.width) return;  // the reader is scrolling past
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / (event.deltaMode ? 15 : 300)), placeOf(event));
  }, { passive: false });
  new ResizeObserver(() => svg.style.setProperty("--unit", unit())).observe(figure);
  addEventListener("beforeprint", () => show(whole));
}

// Cells that start with a number sort by it, ahead of other text. Empty ones stay last either way.
function compareCells(a, b, sign) {
  const isEmpty = text => text === "" || text === "-";
  const number = text => /^\d{4}-\d\d/.test(text) ? NaN : parseFloat(text.replace(/^[<>≥≤]\s*|,/g, ""));
  const [x, y] = [number(a), number(b)];
  return isEmpty(a) - isEmpty(b) || isNaN(x) - isNaN(y) || sign * (x - y || (x === y ? 0 : a.localeCompare(b, "en", { numeric: true })));
}

function enhanceTable(table) {
  const body = table.tBodies[0], rows = [...body.rows], headings = [...table.tHead.rows[0].cells];
  const tools = Object.assign(document.createElement("div"), { className: "filter" });
  const filter = add(tools, "input", { type: "search", placeholder: "Filter", ariaLabel: "Filter the rows", oninput: update });
  const count = add(tools, "span", { className: "note" });
  const more = add(tools, "button", { textContent: "Show all", onclick: () => { most = Infinity; update(); } });
  let most = Number(table.dataset.rows);

  function update() {
    const wanted = filter.value.trim().toLowerCase();
    let found = 0;
    for (const row of body.rows) {
      const matches = [...row.cells].some(cell => cell.textContent.toLowerCase().includes(wanted));
      row.hidden = !matches || ++found > most;
    }
    more.hidden = found <= most;
    count.textContent = Math.min(found, most) < rows.length ? `${Math.min(found, most)} of ${rows.length} rows` : "";
  }

  function sort(heading, column) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    body.append(...[...rows].sort((a, b) => compareCells(a.cells[column].textContent, b.cells[column].textContent, sign)));
    update();
  }

  for (const cell of body.querySelectorAll("td")) cell.classList.toggle("prose", cell.textContent.length > LONG_CELL);
  if (rows.length > 1) headings.forEach((heading, column) => {
    const { textContent } = heading;
    heading.replaceChildren();
    add(heading, "button", { textContent });
    heading.onclick = () => sort(heading, column);
  });
  if (rows.length >= LEAST_FILTERED || rows.length > most) table.parentNode.before(tools);
  update();
}

document.querySelectorAll(".map").forEach(enhanceMap);
document.querySelectorAll("table").forEach(enhanceTable);
