import type { Call } from "./call.js";

/** Its constructor returns its argument, so a subclass puts its private fields on that object. */
class Host {
  constructor(target: object) {
    return target;
  }
}

/**
 * Finds the call behind a promise, for `dependsOn`. A WeakMap would say it more plainly, but V8's young collector
 * keeps a WeakMap's values alive, and so moved every call and Response to the old heap, which made a call half as dear again.
 */
export class PromiseTag extends Host {
  readonly #client: object;
  readonly #call: Call;

  constructor(promise: Promise<Response>, client: object, call: Call) {
    super(promise);
    this.#client = client;
    this.#call = call;
  }

  static callOf(promise: object, client: object): Call | undefined {
    return #call in promise && promise.#client === client ? promise.#call : undefined;
  }
}
