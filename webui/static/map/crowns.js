import { needsScan, showTree } from "../cards/tree.js";
import { drawn, pathOf } from "./map.js";
import { unlessPicking } from "./marks.js";

export function showCrowns() {
  const renderer = L.canvas({ tolerance: 4 });
  // The smallest are drawn last, so that a tap reaches a tree under a larger one.
  const largestFirst = (trees) => [...trees].sort((a, b) => b.crown_area_m2 - a.crown_area_m2);
  drawn(["trees", "tab", "scanned"], ({ trees, tab, scanned }) => {
    if (tab !== "trees" || !scanned || !trees.data) return null;
    const inArea = largestFirst(trees.data.trees.filter((tree) => tree.in_area));
    return [
      inArea.map((tree) => crown(tree, renderer)),
      inArea.map((tree) => stem(tree, renderer)),
    ];
  });
}

function crown(tree, renderer) {
  const style = { color: "#11191c", weight: 1.2, fillOpacity: 0 };
  return tappable(
    L.polygon(pathOf(tree.crown), { ...style, renderer, bubblingMouseEvents: false }),
    tree,
  );
}

function stem(tree, renderer) {
  const look = needsScan(tree)
    ? { radius: 7, fillColor: "#ffd84d" }
    : { radius: 3, fillColor: "#fff", weight: 1.5 };
  const style = { color: "#11191c", weight: 2, fillOpacity: 1, ...look };
  return tappable(
    L.circleMarker([tree.y, tree.x], { ...style, renderer, bubblingMouseEvents: false }),
    tree,
  );
}

const tappable = (shape, tree) =>
  shape.on(
    "click",
    unlessPicking(() => showTree(tree)),
  );
