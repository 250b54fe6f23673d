// Starts the page, and redraws it whenever the state changes.

import { drawAnswer } from "./answer.js";
import { listenToControls } from "./controls.js";
import { byId, el, fill, keepingFocus } from "./dom.js";
import { addExplorer } from "./explorer.js";
import { useHeatOf } from "./format.js";
import { drawHeadline } from "./headline.js";
import { drawIcicle, listenToIcicle } from "./icicle.js";
import { listenToPointer } from "./map/camera.js";
import { drawMap } from "./map/map.js";
import { drawPanel } from "./panel/panel.js";
import { buildScene, selection } from "./scene.js";
import { listenToSearch } from "./search.js";
import { loadHeap, loadIndex } from "./source.js";
import { note, onStateChange, state } from "./state.js";
import { currentSnapshot, drawTimeline } from "./timeline.js";

async function start() {
  const index = await loadIndex();
  useHeatOf(index);
  fill(byId("heat-steps"), [`${index.heat.join(", ")}% of the heap`]);
  /** @type {Scene} */
  let scene;
  let newest = 0;

  /** @param {import("./state.js").Framing} framing */
  async function redraw(framing) {
    const turn = ++newest;
    if (!index.served && state.pins.length) note({ pins: [] });
    if (index.frames.length < 2 && state.since) note({ since: "" });
    const snapshot = currentSnapshot(index);
    const heap = await loadHeap(snapshot - 1, state.pins);
    if (turn !== newest) return;
    if (state.view !== "map" && (state.view !== "retained" || !heap.tree.length)) note({ view: "map" });
    if (state.branch !== -1 && !(state.branch in heap.tree)) note({ branch: -1 });
    scene = buildScene(heap, index.rules);
    const { region } = selection(heap);
    document.documentElement.dataset.theme = state.theme;
    keepingFocus(() => {
      drawAnswer(index, heap);
      drawHeadline(index.frames[snapshot - 1].name, scene);
      drawTimeline(index, heap);
      drawPanel(index, scene);
      drawIcicle(heap);
      drawMap(scene, { show: framing.fit && region !== undefined ? [region] : [], ...framing }, []);
    });
    performance.mark("drawn");
  }

  onStateChange(redraw);
  await redraw({ fit: true });
  if (index.served) addExplorer();
  listenToPointer();
  listenToIcicle(() => scene.heap);
  listenToControls(index, () => scene);
  listenToSearch(
    () => scene.heap,
    (matches) => drawMap(scene, {}, matches),
  );
  document.body.classList.add("ready");
}

addEventListener("unhandledrejection", (event) => {
  const message = event.reason instanceof Error ? event.reason.message : String(event.reason);
  fill(byId("warnings"), [el("p", {}, message)]);
});

start();
