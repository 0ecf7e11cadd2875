import { Data } from "./data.js";

/** Holds the committed data. Writers take turns, and readers never wait or see a draft. */
export class Store {
  #data = new Data();
  #lastWriter: Promise<unknown> = Promise.resolve();

  get data(): Data {
    return this.#data;
  }

  /** Runs `work` when every earlier writer has finished. */
  write<T>(work: (data: Data) => T | Promise<T>): Promise<T> {
    const result = this.#lastWriter.then(() => work(this.#data));
    this.#lastWriter = result.catch(() => undefined);
    return result;
  }

  /** Runs `work` on a draft, which replaces the data only if `work` returns `true`. */
  transaction(work: (draft: Data) => Promise<boolean>): Promise<void> {
    return this.write(async (data) => {
      const draft = new Data(data);
      if (await work(draft)) this.#data = draft;
    });
  }

  reset(): Promise<void> {
    return this.write(() => {
      this.#data = new Data();
    });
  }
}
