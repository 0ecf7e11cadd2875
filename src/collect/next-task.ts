/**
 * Runs `task` once the current task and all its microtasks are done.
 *
 * A microtask would come too soon: calls made through ky, axios or an `await` arrive several microtasks late. A timer
 * would come too late, by up to a minute in a background tab. A message has neither fault.
 *
 * Each channel serves once. An open port keeps a Node process alive, and a shared one would run every client's
 * `headers` function in the AsyncLocalStorage of whoever called first.
 */
export function nextTask(task: () => void): void {
  // Deno delivers a message between two microtasks, but has Node's setImmediate.
  const { Deno, setImmediate } = globalThis as { Deno?: unknown; setImmediate?: (task: () => void) => unknown };
  if (Deno && setImmediate) return void setImmediate(task);
  // jsdom has no MessageChannel.
  if (typeof MessageChannel === "undefined") return void setTimeout(task);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    task();
  };
  port2.postMessage(0);
}
