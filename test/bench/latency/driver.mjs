// The top page. It asks Node for one step after another, and hands each to the frame of the server that it names.
const frames = new Map();

function openFrame(origin) {
  const frame = Object.assign(document.createElement("iframe"), { src: `${origin}/frame` });
  document.body.append(frame);
  return new Promise((resolve) => frame.addEventListener("load", () => resolve(frame)));
}

async function perform(step) {
  if (!frames.has(step.origin)) frames.set(step.origin, await openFrame(step.origin));
  const { port1, port2 } = new MessageChannel();
  frames.get(step.origin).contentWindow.postMessage(step, step.origin, [port2]);
  return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
}

let result = { version: /Chrome\/(\d+)/.exec(navigator.userAgent)?.[1] };
for (;;) {
  const response = await fetch("/next", { method: "POST", body: JSON.stringify(result) });
  result = await perform(await response.json());
}
