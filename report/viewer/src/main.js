// Starts the page, and redraws it whenever the state changes.

import { listenToControls } from "./controls.js";
import { byId, el, fill, keepingFocus } from "./dom.js";
import { addExplorer } from "./explorer.js";
import { drawHeadline } from "./headline.js";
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
    scene = buildScene(heap);
    const { region } = selection(heap);
    document.documentElement.dataset.theme = state.theme;
    keepingFocus(() => {
      drawHeadline(index.frames[snapshot - 1].name, scene);
      drawTimeline(index, heap);
      drawPanel(index, scene);
      drawMap(scene, { show: framing.fit && region !== undefined ? [region] : [], ...framing }, []);
    });
    performance.mark("drawn");
  }

  onStateChange(redraw);
  await redraw({ fit: true });
  if (index.served) addExplorer();
  listenToPointer();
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
