// Runs in the page, where it is put as source text: a function here may use nothing outside itself but its arguments.
import type { PageEvent } from './dom.js';
import type { View } from './view.js';

export type Zoom = ReturnType<typeof startZoom>;

/** Zooms the map by its buttons, a pinch or Ctrl and the wheel, and pans it by dragging. */
export function startZoom(view: View) {
  const map = view.find('#map .plot > svg');
  const { width, height } = map.viewBox.baseVal;
  let [left, top, factor] = [0, 0, 1];

  /** Where in the plot the pointer is, and the plot's units in a pixel. */
  const locate = ({ clientX, clientY }: PageEvent) => {
    const box = map.getBoundingClientRect();
    const unit = width / factor / box.width;
    return { x: left + (clientX - box.left) * unit, y: top + (clientY - box.top) * unit, unit };
  };

  const show = (newLeft: number, newTop: number) => {
    left = Math.min(Math.max(newLeft, 0), width - width / factor);
    top = Math.min(Math.max(newTop, 0), height - height / factor);
    map.setAttribute('viewBox', `${left} ${top} ${width / factor} ${height / factor}`);
    Object.assign(view.find('#map .tags').style, { fontSize: `${13 / factor}px`, strokeWidth: `${3.5 / factor}px` });
  };

  const zoom = (by: number, { x, y } = { x: left + width / factor / 2, y: top + height / factor / 2 }) => {
    const old = factor;
    factor = Math.min(Math.max(factor * by, 1), 16);
    show(x - ((x - left) * old) / factor, y - ((y - top) * old) / factor);
  };

  view.find('#zoom-in').addEventListener('click', () => zoom(2));
  view.find('#zoom-out').addEventListener('click', () => zoom(0.5));
  map.addEventListener('wheel', (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(2 ** Math.min(Math.max(-event.deltaY / 50, -0.5), 0.5), locate(event));
  });

  let [held, travelled] = [{ x: 0, y: 0 }, 0];
  map.addEventListener('pointerdown', (event) => {
    [held, travelled] = [locate(event), 0];
  });
  map.addEventListener('pointermove', (event) => {
    if (event.buttons !== 1 || factor === 1) return;
    const { x, y, unit } = locate(event);
    travelled += Math.hypot(held.x - x, held.y - y) / unit;
    show(left + held.x - x, top + held.y - y);
  });

  return { locate, wasDragged: () => travelled > 4 };
}
