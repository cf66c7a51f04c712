"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const CROWD = 130, CLOSEST_PIXEL = 0.3, PRINTED_PIXELS = [710, 360];

// The view is its centre and the drawing's units for one pixel.
function makeMap(svg) {
  const [x, y, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const whole = { x, y, width, height };
  const places = all(".stop", svg).map((stop) => stop.transform.baseVal[0].matrix);
  const pointers = new Map();
  let view, dragged = 0;
  const size = () => svg.getBoundingClientRect();
  const pixelFor = (box) => Math.max(box.width / size().width, box.height / size().height);

  function show(cx, cy, pixel) {
    view = { cx, cy, pixel };
    const w = size().width * pixel, h = size().height * pixel;
    svg.setAttribute("viewBox", `${cx - w / 2} ${cy - h / 2} ${w} ${h}`);
    svg.style.setProperty("--pixel", pixel);
    svg.classList.toggle("crowded", places.filter(isSeen).length > (CROWD * size().width) / 700);
    const km = (90 * pixel) / svg.dataset.perKm, power = 10 ** Math.floor(Math.log10(km));
    const round = power * [5, 2, 1].find((step) => step * power <= km * 1.000001);
    byId("scale").style.width = `${(round * svg.dataset.perKm) / pixel}px`;
    byId("scale").textContent = round < 1 ? `${+(1000 * round).toPrecision(1)} m` : `${round} km`;
  }
  function isSeen(place) {
    const box = svg.viewBox.baseVal;
    return place.e > box.x && place.e < box.x + box.width && place.f > box.y && place.f < box.y + box.height;
  }
  function fit(box, margin = 1) {
    show(box.x + box.width / 2, box.y + box.height / 2, Math.max(margin * pixelFor(box), pixelFor(whole) / 30));
  }
  // What lies under the point stays under it.
  function zoom(factor, clientX, clientY) {
    const { left, top, width, height } = size();
    const pixel = Math.min(Math.max(view.pixel / factor, CLOSEST_PIXEL), 4 * pixelFor(whole));
    const dx = clientX === undefined ? 0 : clientX - left - width / 2;
    const dy = clientY === undefined ? 0 : clientY - top - height / 2;
    show(view.cx + dx * (view.pixel - pixel), view.cy + dy * (view.pixel - pixel), pixel);
  }
  const pan = (dx, dy) => show(view.cx - dx * view.pixel, view.cy - dy * view.pixel, view.pixel);

  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.clientX, event.clientY);
  }, { passive: false });
  svg.addEventListener("dblclick", (event) => zoom(2, event.clientX, event.clientY));
  svg.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
    if (step) pan(60 * step[0], 60 * step[1]);
    if (factor) zoom(factor);
    if (step || factor) event.preventDefault();
  });
  svg.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    dragged = 0;
  });
  addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    pointers.set(event.pointerId, event);
    const dx = event.clientX - last.clientX, dy = event.clientY - last.clientY;
    dragged += Math.hypot(dx, dy);
    const other = [...pointers.values()].find((own) => own.pointerId !== event.pointerId);
    if (!other) return pan(dx, dy);
    const apart = (own) => Math.hypot(own.clientX - other.clientX, own.clientY - other.clientY) || 1;
    pan(dx / 2, dy / 2);
    zoom(apart(event) / apart(last), (event.clientX + other.clientX) / 2, (event.clientY + other.clientY) / 2);
  });
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => pointers.delete(event.pointerId));
  svg.addEventListener("click", (event) => dragged > 6 && event.stopPropagation());
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("show-all").onclick = () => { choose(); fit(whole); };
  const redraw = () => show(view.cx, view.cy, view.pixel);
  addEventListener("resize", redraw);
  addEventListener("afterprint", redraw);
  addEventListener("beforeprint", () => {
    svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
    svg.classList.toggle("crowded", places.length > CROWD / 2);
  });
  svg.style.setProperty("--printed-pixel", 0.8 * Math.max(width / PRINTED_PIXELS[0], height / PRINTED_PIXELS[1]));
  fit(whole);

  return {
    mark(route, stop, moves) {
      svg.classList.toggle("choosing", Boolean(route));
      // What is drawn last lies on top.
      for (const chosen of all(".chosen", svg)) chosen.parentNode.append(chosen);
      if (!moves || !route) return;
      const place = stop && svg.querySelector(".stop.chosen").transform.baseVal[0].matrix;
      if (!place) fit(svg.querySelector(".chosen .line").getBBox(), 1.25);
      else if (!isSeen(place)) show(place.e, place.f, view.pixel);
    },
  };
}

// The page's own text, in which users' words are escaped, becomes elements.
function unfold(blocks) {
  for (const block of blocks) {
    block.insertAdjacentHTML("beforebegin", block.textContent);
    block.remove();
  }
}

// A whole id or name comes before a part of one. In a sheet, each of the user's texts stands in a bdi element.
function find(query) {
  const number = query.match(/^(?:route|#)\s*(\d+)$/i)?.[1];
  if (number) return document.querySelector(`tr[data-route="${+number}"]`) && [+number];
  const escapes = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&#34;", "'": "&#39;" };
  const wanted = query.toLowerCase(), escaped = wanted.replace(/[&<>"']/g, (sign) => escapes[sign]);
  for (const matches of [(text, part) => text === part, (text, part) => text.includes(part)]) {
    const texts = (block) => [...block.textContent.toLowerCase().matchAll(/<bdi>(.*?)<\/bdi>/gs)];
    const shown = () => all(".calls [data-stop] bdi").find((own) => matches(own.textContent.toLowerCase(), wanted));
    const block = !shown() && all("main > [data-of]").find((own) => texts(own).some((text) => matches(text[1], escaped)));
    if (block) unfold([block]);
    const stop = shown()?.closest("[data-stop]").dataset.stop;
    if (stop) return [stop.split(".")[0], stop];
  }
}

function choose(route, stop, fromMap) {
  unfold(all(`[data-of="${route}"]`));
  for (const element of all(".chosen")) element.classList.remove("chosen");
  for (const element of all(`[data-route="${route}"], [data-stop="${stop}"]`)) element.classList.add("chosen");
  for (const row of all(".long > .chosen, .long tr.chosen")) {
    const list = row.closest(".long"), below = row.getBoundingClientRect().top - list.getBoundingClientRect().top;
    if (below < 0 || below > list.clientHeight - 30) list.scrollTop += below - 60;
  }
  if (!map) return;
  map.mark(route, stop, !fromMap);
  const label = byId("chosen"), shown = document.querySelector(stop ? ".calls .chosen" : ".sheet.chosen");
  label.hidden = !route;
  if (!route) return;
  label.href = `#route-${route}`;
  label.textContent = byId("map").querySelector(stop ? ".stop.chosen title" : ".route.chosen > title").textContent;
  // Beside the map, the schedule follows. Below it, scrolling would take the map away.
  if (fromMap && getComputedStyle(byId("atlas")).position === "sticky") {
    shown.scrollIntoView({ block: stop ? "center" : "start" });
  }
}

const map = byId("map") && makeMap(byId("map"));
document.addEventListener("click", ({ target }) => {
  const route = target.closest("[data-route]")?.dataset.route;
  if (route || target.closest("#map")) choose(route, target.closest("[data-stop]")?.dataset.stop, target.closest("#map"));
  if (target.matches(".print")) {
    document.body.classList.add("one-sheet");
    print();
  }
});
byId("find")?.addEventListener("change", ({ target }) => {
  const query = target.value.trim(), [route, stop] = (query && find(query)) || [];
  byId("found").textContent = route ? `Route ${route}${stop ? `, stop ${stop.split(".")[1]}` : ""}` : query && "Not on any route.";
  choose(route, stop);
});
addEventListener("beforeprint", () => document.body.matches(".one-sheet") || unfold(all("main > [data-of]")));
addEventListener("afterprint", () => document.body.classList.remove("one-sheet"));
