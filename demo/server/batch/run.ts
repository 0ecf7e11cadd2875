import { Problem } from "../problem.js";
import { errorResponse, type Style } from "../rest/style.js";
import type { Data } from "../shop/data.js";
import { answerTo, failed, type Answer, type Dispatch, type Part, type Unit } from "./part.js";

const MAX_PARTS = 1000;

/** Refuses a batch that is too long or uses a name twice, before any of it runs. */
export function checkBatch(units: Unit[]): void {
  const parts = units.flatMap((unit) => unit.parts);
  if (parts.length > MAX_PARTS) throw new Problem(413, `A batch holds at most ${MAX_PARTS} requests.`);
  const names = [...parts.map((part) => part.id), ...units.map((unit) => unit.group)];
  const twice = names.find((name, index) => name !== undefined && names.indexOf(name) < index);
  if (twice !== undefined) throw new Problem(400, `The id ${twice} is used twice.`);
}

/** What a batch asks for with `Prefer: continue-on-error`, in either spelling. */
export function continuePreference(request: Request): { token: string; value: boolean } | undefined {
  const pattern = /(?:^|,)\s*((?:odata\.)?continue-on-error)(?:=(true|false))?\s*(?:,|$)/i;
  const [, token, value] = pattern.exec(request.headers.get("prefer") ?? "") ?? [];
  return token === undefined ? undefined : { token, value: value?.toLowerCase() !== "false" };
}

/** Runs the parts of one batch, and remembers what later parts may depend on or refer to. */
export class Run {
  readonly #style: Style;
  readonly #base: URL;
  readonly #dispatch: Dispatch;
  /** The `Location`, if any, of each id or group that succeeded. */
  readonly #succeeded = new Map<string, string | null>();

  /** Relative URLs resolve against `base`, and no part may leave its folder. */
  constructor(style: Style, base: URL, dispatch: Dispatch) {
    this.#style = style;
    this.#base = new URL(".", base);
    this.#dispatch = dispatch;
  }

  async part(part: Part, draft?: Data): Promise<Answer> {
    const unmet = part.dependsOn.find((name) => !this.#succeeded.has(name));
    if (unmet !== undefined) return this.refuse(part, 424, `It depends on ${unmet}, which did not succeed.`);

    const target = this.#resolve(part.url);
    const url = URL.canParse(target, this.#base.href) ? new URL(target, this.#base) : undefined;
    if (!url?.pathname.startsWith(this.#base.pathname)) return this.refuse(part, 404, `There is nothing at ${target}.`);

    // Only the path counts: behind a proxy, the client knows this server by another origin.
    const request = new Request(this.#base.origin + url.pathname + url.search, {
      method: part.method,
      headers: part.headers,
      body: part.body && this.#resolveBindings(part.body),
    });
    const answer = await answerTo(part, await this.#dispatch(request, draft));
    if (part.id !== undefined && answer.status < 300) this.#succeeded.set(part.id, answer.headers.get("location"));
    return answer;
  }

  refuse(part: Part, status: number, message: string): Promise<Answer> {
    return answerTo(part, errorResponse(this.#style, new Problem(status, message)));
  }

  /** Runs a change set on `draft` up to its first failure. If there is one, no member counts as having succeeded. */
  async changeSet({ parts, group }: Unit, draft: Data): Promise<Answer[]> {
    const answers: Answer[] = [];
    for (const part of parts) {
      const answer = await this.part(part, draft);
      answers.push(answer);
      if (!failed(answer)) continue;
      for (const { id } of parts) if (id !== undefined) this.#succeeded.delete(id);
      return answers;
    }
    if (group !== undefined) this.#succeeded.set(group, null);
    return answers;
  }

  /** Replaces a leading `$id` with that part's `Location`. */
  #resolve(url: string): string {
    return url.replace(/^\$([\w.~-]+)(?=$|[/?])/, (reference, id: string) => this.#succeeded.get(id) ?? reference);
  }

  /** Resolves `"Author@odata.bind": "$id"` in a body. */
  #resolveBindings(body: Buffer): Buffer<ArrayBuffer> {
    const text = body.toString("latin1").replace(/(?<=@odata\.bind"\s*:\s*")\$[^"]+/g, (url) => this.#resolve(url));
    return Buffer.from(text, "latin1");
  }
}
