import { Window } from "happy-dom";

// Vitest's DOM environments replace fetch and AbortController too. These tests want Node's own.
const window = new Window();
Object.assign(globalThis, { window, document: window.document });
globalThis.navigator ??= window.navigator;
