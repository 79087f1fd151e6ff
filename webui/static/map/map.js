// The map is flat, in the site's own metres: Leaflet's latitude is y and its longitude x.

import { el } from "../lib/dom.js";
import { set, state, watch } from "../lib/store.js";

export let map;
export const at = ({ x, y }) => L.latLng(y, x);
export const placeOf = ({ lat, lng }) => ({ x: lng, y: lat });
export const pathOf = (points) => points.map(([x, y]) => [y, x]);
export const boundsOf = ([left, bottom, right, top]) =>
  L.latLngBounds([bottom, left], [top, right]);

const WIDE_ZOOM = 0.5;
const MARGINS = { paddingTopLeft: [10, 24], paddingBottomRight: [10, 40] };

export function makeMap() {
  const options = {
    crs: L.CRS.Simple,
    minZoom: -5,
    maxZoom: 7,
    zoomSnap: 0,
    zoomDelta: 0.75,
    tapTolerance: 24,
  };
  map = L.map("plan", {
    ...options,
    zoomControl: false,
    attributionControl: false,
    doubleClickZoom: false,
  });
  map.setView([0, 0], 3).createPane("pictures").style.zIndex = 300;
  // The map frames the site by itself until the crew moves it.
  const frame = () => state.steered || fitSite();
  map.on("dragstart", steer);
  for (const type of ["wheel", "touchmove", "keydown"])
    map.getContainer().addEventListener(type, steer, { passive: true });
  new ResizeObserver(() => map.invalidateSize() && frame()).observe(map.getContainer());
  watch(["plan", "track", "suggestions"], frame);
}

export function steer() {
  set({ steered: true });
}

export function fitSite() {
  set({ steered: false });
  const bounds = L.latLngBounds((state.track ?? []).map(at));
  if (state.plan.data?.bounds) bounds.extend(boundsOf(state.plan.data.bounds));
  if (!bounds.isValid() || !map.getSize().y) return;
  const fit = (margins) => map.fitBounds(bounds, { ...margins, maxZoom: 5, animate: false });
  const [next] = state.suggestions ?? [];
  if (next) bounds.extend(at(next));
  fit(MARGINS);
  if (next) fit({ ...MARGINS, ...roomFor(next) });
}

/** A wider margin where a mark would be cut by the map's side, or lie under its buttons. */
function roomFor(place) {
  const { x, y } = map.latLngToContainerPoint(at(place));
  const room = y < 145 ? 86 : 26;
  if (x < room) return { paddingTopLeft: [86, 24] };
  return map.getSize().x - x < room ? { paddingBottomRight: [86, 40] } : {};
}

/** On a wide site that means going closer, as a crown or a pin would be a speck. */
export function bringIntoView(place) {
  if (map.getZoom() < WIDE_ZOOM) {
    steer();
    map.setView(at(place), WIDE_ZOOM + 1, { animate: false });
  }
  if (state.steered) map.panInside(at(place), { padding: [70, 70], animate: false });
}

/** A symbol with a target of 48 px. Leaflet would read a string as HTML, so it gets an element. */
export function mark(place, kind, label = null, { onTap = null, ...options } = {}) {
  const icon = L.divIcon({
    html: el(`span.${kind}`, label),
    className: "mark",
    iconSize: [48, 48],
  });
  const interactive = Boolean(onTap || options.draggable);
  const marker = L.marker(at(place), { icon, interactive, keyboard: interactive, ...options });
  return onTap ? marker.on("click", onTap) : marker;
}

/** A line with a white edge, which shows on any layer. */
export function edgedLine(points, style = {}) {
  const { weight = 3 } = style;
  return L.layerGroup([
    L.polyline(points, { color: "#fff", weight: weight + 3, interactive: false }),
    L.polyline(points, { color: "#11191c", weight, interactive: false, ...style }),
  ]);
}

/** Layers that are drawn again whenever one of the keys changes. */
export function drawn(keys, draw) {
  const group = L.layerGroup().addTo(map);
  watch(keys, (state) => {
    group.clearLayers();
    for (const layer of [draw(state)].flat(Infinity)) if (layer) group.addLayer(layer);
  });
}
