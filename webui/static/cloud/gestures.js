/** One finger or the arrow keys turn the view; two fingers or the wheel zoom it. */
export function listen(canvas, { turn, zoom }) {
  const fingers = new Map();
  const spread = () => {
    const [a, b] = fingers.values();
    return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, event);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
  canvas.onpointermove = (event) => {
    const last = fingers.get(event.pointerId);
    if (!last) return;
    const before = fingers.size > 1 && spread();
    fingers.set(event.pointerId, event);
    if (before) zoom(spread() / before);
    else turn(event.clientX - last.clientX, event.clientY - last.clientY);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    zoom(Math.exp(-Math.sign(event.deltaY) / 6));
  };
  canvas.onkeydown = (event) => {
    const step = {
      ArrowLeft: [-15, 0],
      ArrowRight: [15, 0],
      ArrowUp: [0, -15],
      ArrowDown: [0, 15],
    }[event.key];
    if (!step) return;
    event.preventDefault();
    turn(...step);
  };
}
