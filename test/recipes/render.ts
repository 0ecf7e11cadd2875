import { JSDOM } from "jsdom";
import type { ReactNode } from "react";
import { expect, onTestFinished, vi } from "vitest";

// Import this before the libraries, which look for a window as they load. Vitest's own jsdom environment would also
// replace AbortController with one that Node's fetch refuses.
const { window } = new JSDOM("", { pretendToBeVisual: true });
vi.stubGlobal("window", window);
vi.stubGlobal("document", window.document);
vi.stubGlobal("navigator", window.navigator);

/** Mounts a React tree for this test. `shows` waits until its paragraphs read as given. */
export async function render(tree: ReactNode) {
  const { createRoot } = await import("react-dom/client");
  const container = window.document.createElement("div");
  const root = createRoot(container);
  onTestFinished(() => root.unmount());
  root.render(tree);
  const texts = () => [...container.querySelectorAll("p")].map((paragraph) => paragraph.textContent);
  return { root, shows: (expected: string[]) => expect.poll(texts, { timeout: 20_000 }).toEqual(expected) };
}
