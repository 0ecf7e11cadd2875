import { EventEmitter } from "eventemitter3";
import type { Call } from "../collect/call.js";
import type { BatchEvents, CallInfo, MessageInfo, SentCall } from "../events.js";
import type { Answer, ResolvedOptions } from "../types.js";
import { textOf } from "../wire/bytes.js";
import type { HeaderPair } from "../wire/http.js";

/** Names of headers and query parameters that tend to hold a credential. */
const SECRET = /auth(?!or(?!iz))|token|key$|secret|passw|sig(nature)?$|cookie|session|credential|^code$/i;

const redactQuery = (url: string): string =>
  url.replace(/([?&])([^=&]*)=[^&]*/g, (pair, mark: string, name: string) =>
    name[0] !== "$" && SECRET.test(name) ? `${mark}${name}=***` : pair,
  );

const callInfo = ({ number, method, url, id }: Call): CallInfo => ({ number, method, url: redactQuery(url), id });

/** Turns what happens into `events`. A payload is built only if somebody listens. */
export class Reporter {
  readonly events = new EventEmitter<BatchEvents>();
  readonly #options: ResolvedOptions;
  #requests = 0;

  constructor(options: ResolvedOptions) {
    this.#options = options;
  }

  /** Gives an HTTP request its number, and announces it. */
  send(parts: readonly { call: Call; id?: string | undefined }[], batched: boolean, bytes: number | undefined): void {
    const request = ++this.#requests;
    for (const { call } of parts) call.unit.request = request;
    if (!this.events.listenerCount("send")) return;
    const calls = parts.map(({ call, id }): SentCall => ({
      ...callInfo(call),
      ...this.#message(call.headers, call.rawBody ? undefined : call.body),
      wireId: id,
      dependsOn: [...new Set(call.needs.map((need) => need.number))],
      changeSet: call.unit.atomic ? call.unit.calls[0]!.number : undefined,
    }));
    this.#emit("send", { request, batched, bytes, calls });
  }

  /** `hasBody` is false if the body is in the transport's own Response, where only the caller may read it. */
  settle(call: Call, pending: number, answer: Answer | undefined, hasBody: boolean, error?: unknown): void {
    if (!this.events.listenerCount("settle")) return;
    this.#emitSoon("settle", {
      call: callInfo(call),
      request: call.unit.request,
      answer: answer && { status: answer.status, ...this.#message(answer.headers, hasBody ? answer.body : undefined) },
      error,
      pending,
    });
  }

  retry(call: Call, status: number | undefined, delay: number): void {
    const { request, retries } = call.unit;
    if (this.events.listenerCount("retry"))
      this.#emitSoon("retry", { call: callInfo(call), request, status, retries, delay });
  }

  error(call: Call, error: unknown): void {
    if (this.events.listenerCount("error")) this.#emitSoon("error", { call: callInfo(call), error });
  }

  #message(headers: Iterable<HeaderPair>, body: string | Uint8Array | null | undefined): MessageInfo {
    const shown = new Map<string, string>();
    for (const [name, value] of headers) {
      if (SECRET.test(name) || this.#options.sharedHeaders.includes(name)) continue;
      shown.set(name, (shown.has(name) ? `${shown.get(name)}, ` : "") + redactQuery(value));
    }
    return { headers: Object.fromEntries(shown), text: () => (body === undefined ? undefined : textOf(body)) };
  }

  /** In a microtask, so that a listener that calls or aborts never finds the ledger half way through a change. */
  #emitSoon<Name extends keyof BatchEvents>(name: Name, ...event: EventEmitter.EventArgs<BatchEvents, Name>): void {
    void Promise.resolve().then(() => this.#emit(name, ...event));
  }

  #emit<Name extends keyof BatchEvents>(name: Name, ...event: EventEmitter.EventArgs<BatchEvents, Name>): void {
    try {
      this.events.emit(name, ...event);
    } catch (error) {
      // Not reportError or a rethrow: outside a browser, both would end the process.
      console.error(`A listener for onetrip's "${name}" event threw:`, error);
    }
  }
}
