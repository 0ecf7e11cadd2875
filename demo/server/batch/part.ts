import type { Data } from "../shop/data.js";

/** One request of a batch, in either format. */
export interface Part {
  id: string | undefined;
  method: string;
  url: string;
  headers: Headers;
  body: Buffer<ArrayBuffer> | null;
  dependsOn: string[];
}

/** The parts that stand or fall together. */
export interface Unit {
  parts: Part[];
  /** The name of a change set or atomicity group. A part that stands alone has none. */
  group?: string;
}

export interface Answer {
  id: string | undefined;
  status: number;
  headers: Headers;
  body: Buffer;
}

/** Hands a part to the routes that would serve it alone. Inside a change set they work on its `draft`. */
export type Dispatch = (request: Request, draft?: Data) => Response | Promise<Response>;

export async function answerTo(part: Part, response: Response): Promise<Answer> {
  const { status, headers } = response;
  return { id: part.id, status, headers, body: Buffer.from(await response.arrayBuffer()) };
}

export function failed({ status }: Answer): boolean {
  return status >= 400;
}
