import { BatchError } from "../errors.js";
import type { BatchInit, ResolvedOptions } from "../types.js";
import { Call, describe, isSettled, type Nest, Unit } from "./call.js";
import { capture, captureBasics, isRequest } from "./capture.js";
import { dedupe } from "./dedupe.js";
import { claimMentions, Names, readDependsOn, readReference } from "./names.js";
import { nextTask } from "./next-task.js";
import { linkInOrder, linkNeeds, rank } from "./order.js";
import { PromiseTag } from "./promise-tag.js";
import { pathUnder, UrlResolver } from "./url.js";

/** How long a tick waits for a body that must be read first. */
const BODY_GRACE = 20;
const NO_INIT: BatchInit = {};

interface Tick {
  readonly calls: Call[];
  readonly names: Names;
  readonly reading: Promise<void>[];
  hasChangeSet?: boolean;
  timer?: ReturnType<typeof setTimeout>;
}

/** The state of one `changeSet()` or `nested()` fetch. */
export type Group =
  | { readonly kind: "changeSet"; tick?: Tick; unit?: Unit; names?: Names }
  | { readonly kind: "nested"; tick?: Tick; nest?: Nest };

/** The next stage. */
export interface CollectorSink {
  /** A call was made. Its signal may be aborted already. */
  open(call: Call): void;
  reject(call: Call, error: unknown): void;
  /** The unit may not be sent before this promise settles. */
  waitFor(unit: Unit, promise: PromiseLike<unknown>): void;
  /** These units are complete. */
  start(units: readonly Unit[]): void;
  /** The call is outside `root` and waits for nothing. */
  pass(call: Call, input: RequestInfo | URL, init: RequestInit | undefined): void;
}

function invalid(call: Call, cause: unknown): BatchError {
  if (cause instanceof BatchError) return cause;
  const problem = cause instanceof Error ? cause.message.replace(/\.$/, "") : String(cause);
  return new BatchError("invalid", `${describe(call)} was not sent: ${problem}.`, { cause });
}

/** Gathers the calls of a tick into units, and hands them on when it ends. */
export class Collector {
  readonly #options: ResolvedOptions;
  readonly #sink: CollectorSink;
  readonly #urls: UrlResolver;
  #tick: Tick | undefined;
  #calls = 0;
  #ranks = 0;

  constructor(options: ResolvedOptions, sink: CollectorSink) {
    this.#options = options;
    this.#sink = sink;
    this.#urls = new UrlResolver(options.root);
  }

  /** Takes fetch's arguments. It never throws: a wrong call rejects, and still counts as a failure in its tick. */
  add(input: RequestInfo | URL, init: BatchInit | undefined, group?: Group): Promise<Response> {
    const tick = this.#tick ?? this.#openTick();
    const call = new Call(++this.#calls);
    const names = this.#join(call, tick, group);
    tick.calls.push(call);
    new PromiseTag(call.promise, this, call);

    let untouched: RequestInfo | URL | undefined;
    try {
      untouched = this.#read(call, input, init ?? NO_INIT, names, group);
      if (group) this.#checkGroup(call, tick, group);
    } catch (error) {
      call.signal = undefined;
      call.reading?.catch(() => undefined);
      this.#sink.open(call);
      this.#sink.reject(call, invalid(call, error));
      return call.promise;
    }

    this.#sink.open(call);
    this.#awaitInputs(call, tick, names);
    const { unit } = call;
    const isFree = !group && !unit.blocked && call.needs.length === 0 && !isSettled(call);
    if (untouched && isFree) this.#sink.pass(call, untouched, init);
    // Nothing in the tick can change its way, and a keepalive call may not get another task.
    else if (call.aloneBecause && isFree && this.#options.continueOnError) this.#sink.start([unit]);
    return call.promise;
  }

  /** Ends the tick now. */
  close(): void {
    const tick = this.#tick;
    if (!tick) return;
    this.#tick = undefined;
    clearTimeout(tick.timer);

    const { continueOnError } = this.#options;
    if (this.#options.dedupe && continueOnError) dedupe(tick.calls);
    const units: Unit[] = [];
    for (const call of tick.calls) if (call.unit.calls[0] === call) units.push(call.unit);
    tick.calls.length = 0;

    units.forEach(linkNeeds);
    const ranked = rank(units, this.#ranks, (unit) => {
      const cycle = new TypeError("its change set depends on a call that depends on the change set");
      for (const call of unit.calls) this.#sink.reject(call, invalid(call, cycle));
    });
    this.#ranks += ranked.length;
    if (!continueOnError) linkInOrder(ranked);

    if (tick.reading.length === 0) return this.#sink.start(ranked);
    void new Promise((resolve) => {
      tick.timer = setTimeout(resolve, BODY_GRACE);
      void Promise.all(tick.reading.splice(0)).then(resolve);
    }).then(() => {
      clearTimeout(tick.timer);
      this.#sink.start(ranked);
    });
  }

  #openTick(): Tick {
    const tick: Tick = { calls: [], names: new Names(), reading: [] };
    const close = (): void => {
      if (this.#tick === tick) this.close();
    };
    if (this.#options.wait > 0) tick.timer = setTimeout(close, this.#options.wait);
    else nextTask(close);
    return (this.#tick = tick);
  }

  /** Gives the call a unit, and returns the names that it sees. */
  #join(call: Call, tick: Tick, group: Group | undefined): Names {
    if (group?.kind === "changeSet" && (group.tick ??= tick) === tick) {
      if (group.unit) {
        group.unit.calls.push(call);
        group.unit.open++;
        // It is done already if all its members so far were rejected at the call.
        group.unit.state = "collecting";
      }
      tick.hasChangeSet = true;
      call.unit = group.unit ??= new Unit(call, true);
      return (group.names ??= new Names(tick.names));
    }
    const unit = new Unit(call, false);
    if (group?.kind === "nested") {
      if (group.tick !== tick) Object.assign(group, { tick, nest: {} });
      unit.nest = group.nest;
    }
    return tick.names;
  }

  /** Fills in the call. If it is none of the client's business, returns the input to pass on instead. */
  #read(call: Call, input: RequestInfo | URL, init: BatchInit, names: Names, group?: Group): RequestInfo | undefined {
    const options = this.#options;
    const request = isRequest(input) ? input : undefined;
    call.url = this.#urls.resolve(request ? request.url : (input as string | URL).toString(), options.baseUrl);
    call.path = pathUnder(options.root, call.url);
    call.trusted = call.path !== undefined;
    captureBasics(call, request, init);

    if (init.id !== undefined) names.add(init.id, call);
    if (init.dependsOn !== undefined) readDependsOn(call, init.dependsOn, names, this);
    if (call.url.includes("/$")) {
      const fromRoot = call.path?.[0] === "$";
      readReference(call, (fromRoot ? call.path : pathUnder(this.#urls.folder, call.url)) ?? "", names);
    }
    if (!call.trusted && !group && call.needs.length + call.awaits.length === 0) return request ?? call.url;
    capture(call, request, init, options);
    return undefined;
  }

  #checkGroup(call: Call, tick: Tick, group: Group): void {
    const { dialect, format } = this.#options;
    const isSet = group.kind === "changeSet";
    if (isSet ? !dialect.changeSets : !dialect.nesting || format !== "multipart") {
      const lack = isSet ? "has no transactions. Order the calls with dependsOn" : `nests no ${format} batches`;
      throw new BatchError("unsupported", `${describe(call)} was not sent: this service ${lack}.`);
    }
    if (group.tick !== tick) throw new TypeError("its change set was closed in an earlier tick. Make a new one");
  }

  /** Holds the unit back until the call's body has been read, and until promises that are not ours have resolved. */
  #awaitInputs(call: Call, tick: Tick, names: Names): void {
    const { unit, reading } = call;
    const claims = this.#options.dialect.references === "standard" && !call.aloneBecause;
    if (reading) {
      const read = reading
        .then(
          () => void (claims && claimMentions(call, names)),
          (error) => this.#sink.reject(call, invalid(call, error)),
        )
        .then(() => (call.reading = undefined));
      this.#sink.waitFor(unit, read);
      if (!call.aloneBecause) tick.reading.push(read);
    } else if (claims) {
      claimMentions(call, names);
    }

    for (const promise of call.awaits) {
      const block = (): void => {
        unit.blocked ??= { reason: "dependency-failed", because: "a promise in its dependsOn gave no 2xx Response" };
      };
      const check = (response: Response | undefined): void => (response?.ok ? undefined : block());
      const checked = Promise.resolve(promise).then(check, block);
      this.#sink.waitFor(unit, checked);
      if (tick.hasChangeSet) this.#limitWait(call, checked);
    }
  }

  /** A promise that is not ours may wrap that of a change set's member, while the set waits for this call. */
  #limitWait(call: Call, promise: Promise<void>): void {
    const problem = "a promise in its dependsOn did not settle in time. It may wait for a change set that waits for it";
    const timer = setTimeout(() => this.#sink.reject(call, invalid(call, problem)), this.#options.timeout);
    const stop = (): void => clearTimeout(timer);
    Promise.race([promise, call.promise]).then(stop, stop);
  }
}
